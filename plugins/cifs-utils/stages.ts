// The results of mount.cifs and the kernel for one request.
import type { MountRequest } from 'mountwright/plugin';
import type { HelperResult } from './helper/run-helper.js';
import type { CifsDriver } from './kernel/series.js';

export interface Stages {
  readonly request: MountRequest;
  readonly helper: HelperResult;
  readonly driver: CifsDriver;
}
