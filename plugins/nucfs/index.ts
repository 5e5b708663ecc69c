import { makeOption, quote, readFlags, splitOptions } from 'mountwright/plugin';
import type { CommandLine, Context, EarlyExit, MountRequest, Plugin, Rule } from 'mountwright/plugin';
import { isNucfsConfig } from '../../generated/validators.js';
import { NUCFS_OPTIONS } from '../../schemas/nucfs/options.js';
import { compile } from './compile.js';
import { IDS, type NucfsMount } from './mount.js';
import { convert } from './to-ncpfs.js';

function readArguments(commandLine: CommandLine, type: string, context: Context): MountRequest | EarlyExit {
  const { flags, operands } = readFlags(commandLine, { short: 'F:ro:' });
  const [source, target, extra] = operands;
  const wrong = flags.find(({ letter, value }) => letter === undefined || (letter === 'F' && value?.text !== 'nucfs'));
  if (wrong || !source || !target || extra) {
    context.report({
      rule: 'bad-arguments',
      at: wrong?.place,
      message: 'mount_nucfs refuses these arguments',
      advice: 'the usage is [-F nucfs] [-r] [-o options] special mount_point',
    });
    return { exitStatus: 1 };
  }
  const options = flags.flatMap(({ letter, value, place }) =>
    letter === 'r' ? [makeOption('ro', null, place)] : letter === 'o' && value ? splitOptions([value], 'Plain') : [],
  );
  return { type, source, target, options, switches: {}, unattended: false };
}

const connectionOwner: Rule<NucfsMount> = {
  id: 'nucfs/connection-owner',
  severity: 'info',
  summary:
    'In nucfs, uid= and gid= choose whose connection makes the mount. They do not set who owns the files, as they do in cifs and ncpfs.',
  example: { bad: 'FS1/SYS: /mnt/data nucfs uid=100 0 0\n', good: 'FS1/SYS: /mnt/data nucfs rw 0 0\n' },
  mount({ options }, context) {
    const option = IDS.map((name) => options.get(name)).find(Boolean);
    if (option)
      context.report({
        at: option.origin,
        message: `${quote(option.shown)} chooses whose authenticated connection makes the mount, not who owns the files`,
      });
  },
};

export const nucfs: Plugin<NucfsMount> = {
  name: 'nucfs',
  rules: [connectionOwner],
  helper: {
    component: { name: 'nucfs', releases: [] },
    releases: '..',
    types: { nucfs: { program: 'mount_nucfs', driver: 'nucfs', foreign: true } },
    programs: { mount_nucfs: 'nucfs' },
    about: 'Volumes of NetWare servers, as the NetWare UNIX Client of UnixWare mounts them.',
    network: true,
    dialect: 'Plain',
    bypassesLibmount: true,
    options: NUCFS_OPTIONS,
    readArguments,
    compile,
    isValidConfig: isNucfsConfig,
    conversions: { ncpfs: { convert } },
  },
};
