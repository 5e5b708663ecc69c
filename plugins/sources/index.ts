import type { Plugin } from 'mountwright/plugin';
import { ansible } from './ansible/index.js';
import { autofsMap, autofsMaster } from './autofs/index.js';
import { cloudInit } from './cloud-init/index.js';
import { compose } from './compose.js';
import { kubernetes } from './kubernetes.js';
import { SOURCE_RULES } from './rules.js';
import { units } from './systemd/units.js';

/** The kinds of file, other than fstab, that contain mounts. The first that matches a file is used. */
export const sources: Plugin = {
  name: 'sources',
  rules: SOURCE_RULES,
  sources: [units, autofsMaster, autofsMap, cloudInit, ansible, kubernetes, compose],
};
