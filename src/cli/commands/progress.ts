export { Progress } from '../../base/progress.ts';
