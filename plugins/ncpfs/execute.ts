import { byteLength, Secret, type MountSystem, type Option } from 'mountwright/plugin';
import type { NcpMount } from './compile.js';
import { LONGEST_NAME } from './files/lines.js';
import { ncpSpec } from './helper/read-options.js';
import { EXIT } from './helper/state.js';

const NO_HELPER = 32;

/** Keeps the order of the options. Flags stay flags, because only the value of a flag can contain a comma. */
function asArguments(options: readonly Option[]): string[] {
  const args: string[] = [];
  for (const { name, value, text } of options) {
    if (name.length === 1 && ncpSpec(name))
      args.push(`-${name}`, ...(value === null || ncpSpec(name)?.kind === 'flag' ? [] : [value]));
    else if (args.at(-2) === '-o') args.push(`${args.pop()},${text}`);
    else args.push('-o', text);
  }
  return args;
}

/** Only ncpmount can do the NCP login, so it does the mounting. The password is passed only through a file descriptor. */
export async function execute({ request, login }: NcpMount, system: MountSystem): Promise<number> {
  const program = system.findProgram('ncpmount');
  if (!program) {
    system.say('ncpmount is not installed, and it is needed to log in to NetWare; install the ncpfs package');
    return NO_HELPER;
  }
  if (!system.hasDriver('ncpfs'))
    system.say(
      'this kernel has no ncpfs driver (removed in Linux 4.18), so the mount will fail without the out-of-tree module',
    );

  const kept = request.options.filter(({ name }) => !/^(passwd|pass-fd)$/.test(ncpSpec(name)?.setting ?? ''));
  // An unknown option is ignored by ncpmount, and one that is hidden may be a password.
  const options = kept.filter(({ name, text, shown }) => text === shown || ncpSpec(name));
  if ([...options, ...(request.source ? [request.source] : [])].some(({ text, shown }) => text !== shown)) {
    system.say(
      'the arguments may contain a password, and a password is never passed on the command line of ncpmount; use passwdfile=',
    );
    return EXIT.usage;
  }
  const args = asArguments(options);
  // ncpmount reads its own files again.
  let password =
    login.via === 'option' || login.via === 'descriptor' ? new Secret(login.password?.text ?? '') : undefined;
  if (login.via === 'prompt') {
    password = await system.askPassword(`Password for ${login.server.shown}/${login.user.shown}: `);
    if (!password || byteLength(password.reveal()) > LONGEST_NAME) {
      system.say(
        password
          ? 'the password is too long'
          : 'a password is needed and none could be read; use passwdfile= or nopasswd',
      );
      return EXIT.noLogin;
    }
    // Given a password, ncpmount no longer looks in .nwclient for the user.
    if (login.user.origin.kind === 'text' && login.user.shown === login.user.text) args.push('-U', login.user.text);
  }
  // Any -o at all gives -n the meaning "no mtab".
  args.push('-o', password ? 'pass-fd=3' : 'auto', ...(request.switches.noMtab ? ['-n'] : []));
  const operands = [request.source?.text, request.target?.text].filter((operand) => operand !== undefined);
  args.push(...(operands.some((operand) => operand.startsWith('-')) ? ['--'] : []), ...operands);

  system.trace(`${request.switches.fake ? 'would run' : 'running'} ${program} ${args.join(' ')}`);
  return request.switches.fake
    ? 0
    : system.run(program, args, {}, password ? [new Secret(`${password.reveal()}\n`)] : []);
}
