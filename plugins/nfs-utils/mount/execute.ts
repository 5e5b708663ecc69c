import { joinWords, summarizeCauses, type MountSystem } from 'mountwright/plugin';
import type { NfsMount } from '../stages.js';
import { EXIT } from '../helper/state.js';
import { diagnose, failureOf } from './diagnose.js';

/** The system's mount.nfs does the mounting, because it queries rpcbind and starts statd. */
export async function execute(mount: NfsMount, system: MountSystem): Promise<number> {
  const { type, source, target, options, switches } = mount.request;
  const name = `mount.${type}`;
  const program = system.findProgram(name);
  if (!program || !source || !target) {
    system.say(`${name} is not installed; ${system.installAdvice(name)}`);
    return EXIT.system;
  }
  if ([source, ...options].some(({ text, shown }) => text !== shown)) {
    system.say(
      `the arguments may contain a password, so they are not put on the command line of ${name}; NFS does not use passwords`,
    );
    return EXIT.usage;
  }
  const flags = [switches.sloppy && '-s', switches.fake && '-f', switches.noMtab && '-n', switches.verbose && '-v'];
  const list = options.length > 0 ? ['-o', joinWords(options)] : [];
  system.trace(`${program} takes over`);
  const { status, complaints } = await system.runAndListen(program, [
    ...flags.filter((flag) => typeof flag === 'string'),
    ...list,
    '--',
    source.text,
    target.text,
  ]);
  if (status === 0) return 0;

  // An ignored `intr` is logged at every mount, and explains nothing.
  const log = [...new Set(system.kernelLog())].filter(
    (line) => /nfs|rpc|lockd|gss/i.test(line) && !/Deprecated parameter|nfsd/i.test(line),
  );
  const { cause, next } = summarizeCauses(diagnose(failureOf(mount, complaints, log)));
  system.say(`cannot mount ${source.shown}`);
  system.say(`likely cause: ${cause}`);
  system.say(`next step: ${next}`);
  for (const line of log) system.say(`kernel: ${line}`);
  return status;
}
