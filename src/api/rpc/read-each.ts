export { readEach } from '../../store/missing-state.ts';
