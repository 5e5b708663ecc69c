import type { OptionSpec, Plugin } from 'mountwright/plugin';
import { isNfsConfig } from '../../generated/validators.js';
import { checkData, compile } from './compile.js';
import { confKind } from './conf/kind.js';
import { readArguments } from './helper/arguments.js';
import { COMPONENT } from './helper/releases.js';
import { NFS_TABLE } from './kernel/table.js';
import { migrate } from './migrate.js';
import { CLIENT_PACKAGES as CLIENT, diagnose, LOG_PREFIX } from './mount/diagnose.js';
import { mounting } from './mount/index.js';
import { NFS_RULES } from './rules.js';
import type { NfsMount } from './stages.js';

let options: readonly OptionSpec[] | undefined;

export const nfsUtils: Plugin<NfsMount> = {
  name: 'nfs-utils',
  packages: { 'mount.nfs': CLIENT, 'mount.nfs4': CLIENT, 'rpc.gssd': CLIENT, tlshd: 'ktls-utils' },
  helper: {
    component: COMPONENT,
    releases: '..',
    versionProbe: {
      program: 'mount.nfs',
      args: ['-V'],
      pattern: /nfs-utils (\d+(?:\.\d+)+)/,
      embedded: /\(linux nfs-utils (\d+(?:\.\d+)+)/,
    },
    types: { nfs: { program: 'mount.nfs', driver: 'nfs' }, nfs4: { program: 'mount.nfs4', driver: 'nfs4' } },
    formerTypes: { nfs3: 'nfs', nfsv3: 'nfs', nfsv4: 'nfs4' },
    programs: { 'mount.nfs': 'nfs', 'mount.nfs4': 'nfs4' },
    about: 'NFS, through mount.nfs of nfs-utils.',
    takesNoPassword: true,
    plannedOnRequest: true,
    usualSource: /^[^/\\]*:/,
    network: true,
    dialect: 'Libmount',
    get options() {
      return (options ??= NFS_TABLE.options());
    },
    runtime: { clientaddr: /^[\da-f.:]+$/i, mountport: /^\d{1,5}$/, mountproto: /^(tcp|udp)6?$/ },
    readArguments,
    compile,
    checkData,
    isValidConfig: isNfsConfig,
    mounting,
    logPrefix: LOG_PREFIX,
    diagnose,
    migrate,
  },
  rules: NFS_RULES,
  fileKinds: [confKind],
};
