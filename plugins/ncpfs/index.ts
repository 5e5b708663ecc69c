import type { EntryMigration, OptionSpec, Plugin } from 'mountwright/plugin';
import { isNcpfsConfig } from '../../generated/validators.js';
import { MISPLACED_OPTIONS, ncpOptions } from '../../schemas/ncpfs/options.js';
import { compile, type NcpMount } from './compile.js';
import { execute } from './execute.js';
import { nwclientKind } from './files/nwclient.js';
import { passwdfileKind } from './files/passwdfile.js';
import { readArguments } from './helper/arguments.js';
import { EXIT } from './helper/state.js';
import { kernelOf } from './kernel.js';
import { asCommand, asEntry } from './migrate/forms.js';
import { convert } from './migrate/to-cifs.js';
import { RUNTIME } from './mount-data.js';
import { NCP_RULES } from './rules.js';

/** There is one ncpfs release, and it adapts to the kernel by itself, so all that can change is whether there is a driver. */
function migrate({ from, to, change }: EntryMigration<NcpMount>): void {
  if (!kernelOf(from).hasDriver || kernelOf(to).hasDriver) return;
  const choices = [
    'run again with --convert cifs-utils, if the server also supports SMB',
    'install the out-of-tree ncpfs module',
  ];
  change({ action: 'manual', reason: `${kernelOf(to).label} has no ncpfs driver`, choices });
}

let options: readonly OptionSpec[] | undefined;

export const ncpfs: Plugin<NcpMount> = {
  name: 'ncpfs-2.2',
  rules: NCP_RULES,
  fileKinds: [passwdfileKind, nwclientKind],
  helper: {
    component: { name: 'ncpfs', releases: ['2.2'] },
    releases: '..',
    types: { ncp: { program: 'mount.ncp', driver: 'ncpfs' }, ncpfs: { program: 'mount.ncpfs', driver: 'ncpfs' } },
    programs: { ncpmount: 'ncp', 'mount.ncp': 'ncp', 'mount.ncpfs': 'ncpfs' },
    about: 'Volumes of NetWare servers, over NCP. The driver was removed in Linux 4.18.',
    network: true,
    dialect: 'Trimmed',
    get options() {
      return (options ??= [...MISPLACED_OPTIONS, ...ncpOptions()]);
    },
    runtime: RUNTIME,
    readArguments,
    compile,
    isValidConfig: isNcpfsConfig,
    mounting: { exitStatuses: EXIT, execute },
    migrate,
    conversions: { 'cifs-utils': { convert } },
    asEntry,
    asCommand,
  },
};
