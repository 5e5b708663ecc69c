import type { Rule } from '../../engine/plugin-api/rule.js';
import { CRYPTTAB_RULES } from './crypttab.js';
import { DISK_RULES } from './disk-rules.js';
import { DRIVER_RULES } from './driver-rules.js';
import { missingJournal } from './external-parts.js';
import { hidesSystemFiles } from './hidden-system.js';
import { unstableName } from './kernel-names.js';
import { PRESENCE_RULES } from './presence-rules.js';
import { readOnlyVolume } from './read-only-volume.js';
import { deviceInUse } from './shared-devices.js';
import { SOUNDNESS_RULES } from './soundness-rules.js';
import { START_RULES } from './start-rules.js';
import { upgradeHazard } from './upgrade.js';

export const MACHINE_RULES: readonly Rule[] = [
  ...PRESENCE_RULES,
  ...DISK_RULES,
  ...SOUNDNESS_RULES,
  missingJournal,
  hidesSystemFiles,
  readOnlyVolume,
  deviceInUse,
  unstableName,
  ...DRIVER_RULES,
  ...CRYPTTAB_RULES,
  ...START_RULES,
  upgradeHazard,
];
