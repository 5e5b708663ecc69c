import { byteLength, encodeText, quote } from 'mountwright/plugin';
import { EXIT, type NcpState } from './state.js';

export interface VolumePath {
  /** The volume, then each directory. Empty for all volumes. */
  components: string[];
  /** What versions 2 and 3 of the mount data carry. */
  mountedVolume: string;
}

const LONGEST = { volume: 16, component: 255, encoded: 512 };

/** NetWare's form of a path: a count, then each component after its length. */
export function encodePath(components: readonly string[]): Uint8Array {
  return Uint8Array.from([components.length, ...components.flatMap((name) => [byteLength(name), ...encodeText(name)])]);
}

/** `SYS:a/b`, `SYS:/a/b` and `/SYS/a/b` are the same path, and `.` components are ignored. */
function splitVolumePath(text: string): string[] {
  const path = text
    .replace(/^\//, '')
    .replace(/^((?:\.[/:])*[^/:]*):\/?/, '$1/')
    .replace(/(?<=.)\/$/s, '');
  return path === '' ? [] : path.split('/').filter((name) => name !== '.');
}

export function readVolumePath(state: NcpState): VolumePath {
  const volume = state.word('volume');
  // Under tree= the value is an NDS name, which only the tree can resolve.
  if (!volume || state.settings.has('tree')) return { components: [], mountedVolume: '' };
  const components = splitVolumePath(volume.text);
  const refuse = (problem: string, exitStatus: number) =>
    state.refuse(
      {
        rule: 'bad-value',
        at: volume.origin,
        message: `ncpmount refuses the volume ${quote(volume.shown)}: ${problem}`,
      },
      exitStatus,
    );
  if (
    components.some((name) => name === '' || byteLength(name) > LONGEST.component) ||
    encodePath(components).length > LONGEST.encoded
  ) {
    refuse('a part of the path is empty or too long', EXIT.badVolumePath);
  } else if (components.length === 1 && byteLength(volume.text) > LONGEST.volume) {
    refuse(`a volume name can have at most ${LONGEST.volume} characters`, EXIT.longVolume);
  }
  return { components, mountedVolume: components.length === 0 ? '' : components.length === 1 ? volume.text : 'dummy' };
}
