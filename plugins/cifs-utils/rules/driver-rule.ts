import type { Reporter, Rule } from 'mountwright/plugin';
import type { CifsDriver } from '../kernel/series.js';

/** A rule that checks only the kernel, so it also applies when no helper runs. */
export interface DriverRule extends Omit<Rule, 'mount'> {
  mount(mount: { driver: CifsDriver }, context: Pick<Reporter, 'report'>): void;
}
