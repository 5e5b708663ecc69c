import { flagNames, joinWords, Secret, summarizeCauses, type MountSystem, type Word } from 'mountwright/plugin';
import type { CifsMount } from '../compile.js';
import { attempts } from '../helper/attempts.js';
import { keywordOf } from '../helper/keywords.js';
import { fitsPassword, secretWord } from '../helper/login.js';
import { EXIT } from '../helper/state.js';
import { diagnose, failureOf, quotesNoSecret } from './diagnose.js';

/** Lets the system's helper make the call. Passwords are passed by file descriptor, never on the command line. */
async function runSystemHelper(
  { request, helper }: CifsMount,
  typed: Word | undefined,
  system: MountSystem,
): Promise<number> {
  const name = `mount.${request.type}`;
  const program = system.findProgram(name);
  if (!program) {
    system.say(
      `neither the npm package koffi nor ${name} is installed, so nothing here can call mount(2); install koffi or cifs-utils`,
    );
    return EXIT.system;
  }
  const { state } = helper;
  const options = request.options.filter((option) => !/^pass/.test(keywordOf(option.name, state.release) ?? ''));
  if (options.some(({ text, shown }) => text !== shown) || helper.source.shown !== helper.source.text) {
    system.say(
      `the arguments may contain a password, and Mountwright does not put one on the command line of ${name}; move it to a credentials file`,
    );
    return EXIT.usage;
  }
  const passwords = [typed ?? state.password, state.password2].map((word) =>
    word?.text ? new Secret(word.text) : undefined,
  );
  const secrets = [passwords[0] ?? new Secret(''), ...(passwords[1] ? [passwords[1]] : [])];
  const env = { PASSWD_FD: '3', ...(passwords[1] && { PASSWD2_FD: '4' }) };
  const { sloppy, fake, noMtab, verbose } = request.switches;
  const flags = [sloppy && '-s', fake && '-f', noMtab && '-n', verbose && '-v'].filter(
    (flag) => typeof flag === 'string',
  );
  system.trace(`koffi is not installed, so ${program} is run instead`);
  return system.run(
    program,
    [...flags, '-o', joinWords(options), '--', helper.source.text, request.target?.text ?? ''],
    env,
    secrets,
  );
}

export async function execute(mount: CifsMount, system: MountSystem): Promise<number> {
  const { request, helper } = mount;
  let typed: Word | undefined;
  if (helper.needsPassword) {
    const answer = await system.askPassword(`Password for ${helper.first.user.shown}@${helper.source.shown}: `);
    if (!answer || !fitsPassword(answer.reveal(), helper.state)) {
      system.say(
        answer
          ? 'the password is too long'
          : 'a password is needed and none could be read; give it with credentials=, or use guest',
      );
      return answer ? EXIT.usage : EXIT.system;
    }
    typed = secretWord(answer.reveal(), { kind: 'prompt' });
  }
  if (!request.switches.fake && !system.canCallMount) return runSystemHelper(mount, typed, system);

  const calls = attempts(helper, request, typed);
  let errno: string | null = null;
  let log: string[] = [];
  let step = calls.next();
  for (; !step.done; step = calls.next(errno)) {
    const call = step.value;
    system.trace(`mount(2): type ${call.type}, flags ${flagNames(call.flags).join('|') || '0'}, data ${call.data}`);
    errno = request.switches.fake ? null : system.mount(call);
    log = errno
      ? system
          .kernelLog()
          .filter((line) => /cifs|smb/i.test(line) && !/Attempting to mount|No dialect specified/.test(line))
      : [];
    system.trace(errno ? `${call.address}: ${errno}` : request.switches.fake ? 'the call is skipped (-f)' : 'mounted');
  }
  if (errno) {
    const kernelLog = log.filter((line) => quotesNoSecret(mount, line));
    const { cause, next } = summarizeCauses(diagnose(failureOf(mount, { errno, output: [], kernelLog })));
    system.say(`cannot mount ${helper.source.shown} (${errno})${step.value === 0 ? ', which nofail allows' : ''}`);
    system.say(`likely cause: ${cause}`);
    system.say(`next step: ${next}`);
    // Under --force the kernel may quote an option that is the rest of a password.
    const mayQuoteSecret =
      helper.state.passed.some(({ text, shown }) => text !== shown) ||
      helper.first.user.text !== helper.first.user.shown;
    for (const line of mayQuoteSecret ? [] : log) system.say(`kernel: ${line}`);
  }
  return step.value;
}
