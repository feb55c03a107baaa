import { expect, test } from 'vitest';
import { accountEdit, accountId, expectSame, inStep, startNode } from '../../remote/support.ts';
import { runCommand } from '../../support/node.ts';
import { statemineSpecFile } from '../../support/real-runtime.ts';
import { tempFolder } from '../../support/temp.ts';
import { pair } from '../../support/wallet.ts';
import { BOB } from '../support/lab.ts';

const MAPS = ['Events', 'AccountEvents', 'Events.Balances.Transfer', 'Calls.Timestamp.set', 'Calls.Balances.transfer'];
