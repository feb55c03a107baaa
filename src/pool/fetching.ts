export { UnavailableError as StateUnavailableError } from '../base/errors.ts';
export { retrying as withState } from '../base/wait.ts';
