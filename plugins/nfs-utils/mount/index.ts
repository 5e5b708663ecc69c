import type { Helper } from 'mountwright/plugin';
import { EXIT } from '../helper/state.js';
import type { NfsMount } from '../stages.js';
import { execute } from './execute.js';
import { trial } from './trial.js';

export const mounting: Helper<NfsMount>['mounting'] = {
  exitStatuses: { notRoot: EXIT.mountFailed, badMountPoint: EXIT.mountFailed },
  execute,
  trial,
};
