// What mount.cifs tries after each errno. The plan describes these steps, and the front end runs them.
import {
  asciiUpper,
  joinWords,
  plainWord,
  readUnsigned,
  Secret,
  type MountRequest,
  type SystemCall,
  type Word,
} from 'mountwright/plugin';
import { mountData, type Attempt } from './mount-data.js';
import type { HelperResult } from './run-helper.js';
import { EXIT, type HelperState } from './state.js';
import type { Unc } from './unc.js';

export interface Call extends SystemCall {
  address: string;
}

export const failoverErrnos = ({ release }: HelperState): string[] => [
  'ECONNREFUSED',
  'EHOSTUNREACH',
  ...(release.failsOverInProgress ? ['EINPROGRESS'] : []),
];

export const canUpperCase = ({ first: { unc } }: HelperResult): boolean =>
  !/[^\0-\x7f]/.test(unc.host + unc.share + unc.path);

/** The user whose Kerberos tickets are tried after root's have failed. */
export function sudoUidOf({ release, kerberos, context }: HelperState): number | undefined {
  const { value, rest, overflow } = readUnsigned(context.host.env.SUDO_UID ?? '', 10);
  return release.retriesAsSudoUser && kerberos && rest === '' && !overflow && value !== 0 ? value : undefined;
}

const upperCased = ({ host, share, path }: Unc): Unc => ({
  host: asciiUpper(host),
  share: asciiUpper(share),
  path: asciiUpper(path),
});

/** Yields each call and is sent its errno, or null for success. Returns the helper's exit status. */
export function* attempts(
  helper: HelperResult,
  request: MountRequest,
  typed?: Word,
): Generator<Call, number, string | null> {
  const { state, addresses, first } = helper;
  let attempt: Attempt = { ...first, password: typed ?? first.password };
  let source = helper.source.text;
  let upperCaseTried = false;
  for (let index = 0; index < addresses.list.length;) {
    const address = addresses.list[index] ?? '';
    const words = mountData(
      state,
      { ...attempt, address: plainWord(address, addresses.origin) },
      helper.source.origin,
      request.switches.sloppy ?? false,
    );
    const errno = yield {
      address,
      source,
      type: request.type,
      flags: state.flags,
      data: new Secret(joinWords(words), joinWords(words, 'shown')),
    };
    if (errno === null) return 0;

    const sudoUid = errno === 'ENOKEY' && attempt.sudoUid === undefined ? sudoUidOf(state) : undefined;
    if (failoverErrnos(state).includes(errno)) {
      index++;
    } else if (errno === 'ENXIO' && !upperCaseTried && canUpperCase(helper)) {
      upperCaseTried = true;
      attempt = { ...attempt, unc: upperCased(attempt.unc), shownUnc: upperCased(attempt.shownUnc) };
      if (state.release.upperCasesSource) source = asciiUpper(source);
    } else if (sudoUid !== undefined) {
      attempt = { ...attempt, sudoUid };
      index = 0;
    } else {
      return EXIT.mountFailed;
    }
  }
  return state.nofail ? 0 : EXIT.mountFailed;
}
