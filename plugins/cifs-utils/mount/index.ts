import type { Helper } from 'mountwright/plugin';
import type { CifsMount } from '../compile.js';
import { EXIT } from '../helper/state.js';
import { execute } from './execute.js';
import { trial } from './trial.js';

export const mounting: Helper<CifsMount>['mounting'] = {
  exitStatuses: { notRoot: EXIT.usage, badMountPoint: EXIT.usage },
  execute,
  trial,
};
