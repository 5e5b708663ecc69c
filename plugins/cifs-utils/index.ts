import type { Helper, Plugin } from 'mountwright/plugin';
import { isCifsConfig } from '../../generated/validators.js';
import { kernelOptions } from '../../schemas/cifs/kernel-options.js';
import { HELPER_OPTIONS, MISPLACED_OPTIONS } from '../../schemas/cifs/other-options.js';
import { checkData, isOptional } from './check-data.js';
import { compile, type CifsMount } from './compile.js';
import { credentialsKind } from './credentials/kind.js';
import { readArguments } from './helper/arguments.js';
import { COMPONENT } from './releases/releases.js';
import { migrate } from './migrate/index.js';
import { diagnose, LOG_PREFIX } from './mount/diagnose.js';
import { mounting } from './mount/index.js';
import { CIFS_RULES } from './rules/index.js';

let options: Helper['options'] | undefined;

const shared: Omit<Helper<CifsMount>, 'releases' | 'options'> = {
  component: COMPONENT,
  about: 'Shares of Windows and Samba servers, over SMB.',
  versionProbe: {
    program: 'mount.cifs',
    args: ['-V'],
    pattern: /version: (\d+\.\d+)/,
    // Compilers store the release just before the format that prints it.
    embedded: /\0(\d\.\d\d?)\0(?:%s|mount\.cifs) version: %s/,
  },
  types: { cifs: { program: 'mount.cifs', driver: 'cifs' }, smb3: { program: 'mount.smb3', driver: 'smb3' } },
  formerTypes: { smbfs: 'cifs', smb: 'cifs', smb2: 'cifs', samba: 'cifs' },
  programs: { 'mount.cifs': 'cifs', 'mount.smb3': 'smb3' },
  ownSource: /^(\/\/|\\\\)[^/\\]/,
  network: true,
  dialect: 'Plain',
  readArguments,
  compile,
  checkData,
  isOptional,
  isValidConfig: isCifsConfig,
  mounting,
  logPrefix: LOG_PREFIX,
  diagnose,
  migrate,
};

const plugin = (name: string, releases: Helper['releases']): Plugin<CifsMount> => ({
  name,
  helper: {
    ...shared,
    releases,
    get options() {
      return (options ??= [...MISPLACED_OPTIONS, ...HELPER_OPTIONS, ...kernelOptions()]);
    },
  },
  packages: {
    'mount.cifs': 'cifs-utils',
    'mount.smb3': 'cifs-utils',
    'cifs.upcall': 'cifs-utils keyutils',
    'request-key': 'keyutils',
  },
  rules: CIFS_RULES,
  fileKinds: [credentialsKind],
});

export const cifsUtils6 = plugin('cifs-utils-6', '6..7');
export const cifsUtils7 = plugin('cifs-utils-7', '7..8');
