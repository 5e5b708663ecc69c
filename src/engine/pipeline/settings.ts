import type { Context } from '../plugin-api/helper.js';
import type { Host } from '../../base/host/host.js';
import type { Target } from '../../base/target/target.js';
import type { Survey } from '../../../schemas/survey.js';
import type { Registry } from './registry.js';

export interface RunSettings {
  registry: Registry;
  target: Target;
  host: Host;
  purpose: Context['purpose'];
  showSecrets: boolean;
  probe: boolean;
  arch: Context['arch'];
  runtime: Context['runtime'];
  /** Facts that override what the survey of the host finds. */
  survey?: Partial<Survey> | undefined;
  /** The release of an installed kernel that is assumed to boot next, whatever the boot loader says. */
  kernel?: string | undefined;
  /** Whether `compile` gives a plan for every entry. */
  all?: boolean;
}
