import { readFileSync } from 'node:fs';
import { parseEnv } from 'node:util';
import { decodeText } from '../../base/text.ts';

/** The environment, and behind it the `.env` file of the working folder, which Chopsticks reads too. */
export function environment(name: string): string | undefined {
  if (Object.hasOwn(process.env, name)) return process.env[name];
  try {
    return new Map(Object.entries(parseEnv(decodeText(readFileSync('.env'))))).get(name);
  } catch {
    return undefined;
  }
}

/** `env.NAME`, and after `||` or `??` a default: quoted text, a number or a word. */
const EXPRESSION = /^\s*env\.(\w+)\s*(?:(\|\||\?\?)\s*(?:'([^']*)'|"([^"]*)"|(\d+|true|false|null))\s*)?$/;

/**
 * Chopsticks' `${env.NAME}`. Each placeholder is replaced by a mark before the file is parsed, and filled in
 * afterwards. So a variable's text never changes the file's structure, and a placeholder in a comment is never looked
 * up.
 */
export class Placeholders {
  readonly text: string;
  readonly #expressions: string[] = [];
  readonly #variables: (name: string) => string | undefined;

  constructor(text: string, variables: (name: string) => string | undefined) {
    this.#variables = variables;
    // The marks are noncharacters, which Unicode sets aside for such use.
    this.text = text.replace(
      /\$\{([^{}\n]*)\}/g,
      (_, expression: string) => `\ufdd0${this.#expressions.push(expression) - 1}\ufdd1`,
    );
  }

  /** A variable that is not set is empty. */
  fill(value: string, fail: (reason: string) => never): string {
    return value.replace(/\ufdd0(\d+)\ufdd1/g, (mark, index: string) => {
      const expression = this.#expressions[Number(index)];
      if (expression === undefined) return mark;
      if (!/\benv\b/.test(expression)) return `\${${expression}}`;
      const [, name = '', operator, ...defaults] =
        EXPRESSION.exec(expression) ?? fail(`only \${env.NAME} and \${env.NAME || 'default'} are filled in`);
      const set = this.#variables(name);
      return (operator === '||' ? set || undefined : set) ?? defaults.join('');
    });
  }
}
