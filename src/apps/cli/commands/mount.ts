import { registryWith, settingsFor } from '../../library/session.js';
import { mount as carryOut, MountError, type MountOrder } from '../../mount-helper/front-end.js';
import { liveHost } from '../../mount-helper/live-host.js';
import { withoutOwnSuffix } from '../../../engine/pipeline/registry.js';
import { listOf, quote } from '../../../base/text/display.js';
import { InputError } from '../../../base/text/errors.js';
import { complain } from '../output.js';
import { thisMachine } from '../project.js';

export interface MountFlags {
  type?: string;
  options?: string[];
  sloppy?: true;
  fake?: true;
  mtab: boolean;
  verbose?: true;
  readOnly?: true;
  force?: true;
  target?: string;
}

const USAGE_ERROR = 1;

/** No config or plugin is loaded here: a mount must not depend on the directory that it is started in. */
async function start(
  argv: () => readonly string[],
  switches: MountOrder['switches'],
  force: boolean,
  target?: string,
): Promise<number> {
  try {
    const registry = registryWith();
    const settings = settingsFor('mount', { target, host: liveHost() }, { registry, machine: thisMachine(registry) });
    return await carryOut(settings, {
      argv: argv(),
      switches,
      force: force || process.env.MOUNTWRIGHT_FORCE === '1',
      say: complain,
    });
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    complain(error.message);
    return error instanceof MountError ? error.exitStatus : USAGE_ERROR;
  }
}

/** Called through a link that has a helper's name, with that helper's own flags. */
export function mountAs(program: string, args: readonly string[]): Promise<number> {
  return start(() => [program, ...args.filter((arg) => arg !== '--force')], {}, args.includes('--force'));
}

export function mount(source: string, directory: string, flags: MountFlags): Promise<number> {
  const argv = () => {
    const registry = registryWith();
    // If no helper recognises the source, the first helper gets it, and its error says what is wrong.
    const type = withoutOwnSuffix(flags.type ?? registry.typeOfSource(source, true) ?? registry.types[0] ?? '');
    const program = registry.handles(type)
      ? registry.helpers.map(({ helper }) => helper.types[type]?.program).find(Boolean)
      : undefined;
    if (!program) throw new InputError(`cannot mount the type ${quote(type)}; use ${listOf(registry.types)}`);
    const options = [...(flags.options ?? []), ...(flags.readOnly ? ['ro'] : [])];
    return [program, ...(options.length > 0 ? ['-o', options.join(',')] : []), '--', source, directory];
  };
  return start(
    argv,
    { sloppy: flags.sloppy, fake: flags.fake, verbose: flags.verbose, noMtab: !flags.mtab },
    flags.force ?? false,
    flags.target,
  );
}
