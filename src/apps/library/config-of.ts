import { isCifsConfig, isNcpfsConfig, isNfsConfig, isNucfsConfig } from '../../../generated/validators.js';
import type { CifsConfig } from '../../../schemas/cifs/config.js';
import type { NcpfsConfig } from '../../../schemas/ncpfs/config.js';
import type { NfsConfig } from '../../../schemas/nfs/config.js';
import type { NucfsConfig } from '../../../schemas/nucfs/config.js';
import type { Plan } from '../../../schemas/plan.js';

/** The type of a plan's `config`, by its `configKind`. A plugin adds its own kind with `declare module 'mountwright'`. */
export interface ConfigKinds {
  cifs: CifsConfig;
  nfs: NfsConfig;
  ncpfs: NcpfsConfig;
  nucfs: NucfsConfig;
}

/** A plan that an older release saved has no `configKind`, so its helper's name tells the kind. */
const BUNDLED_KINDS = new Map<string, { program: RegExp; isValid: (config: unknown) => boolean }>([
  ['cifs', { program: /^mount\.(cifs|smb3)$/, isValid: isCifsConfig }],
  ['nfs', { program: /^mount\.nfs4?$/, isValid: isNfsConfig }],
  ['ncpfs', { program: /^(ncpmount|mount\.ncp(fs)?)$/, isValid: isNcpfsConfig }],
  ['nucfs', { program: /^mount_nucfs$/, isValid: isNucfsConfig }],
]);

/** The plan's config with its type. It is null if the plan is of another kind, or has no valid config. */
export function configOf<Kind extends keyof ConfigKinds>(plan: Plan, kind: Kind): ConfigKinds[Kind] | null {
  const bundled = BUNDLED_KINDS.get(kind);
  const isOfKind =
    plan.configKind === undefined ? bundled?.program.test(plan.helper.program) : plan.configKind === kind;
  return isOfKind && (bundled?.isValid(plan.config) ?? true) ? (plan.config as ConfigKinds[Kind] | null) : null;
}
