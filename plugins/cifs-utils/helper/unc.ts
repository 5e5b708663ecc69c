import { byteLength, decodeBytes, encodeText, quote, rewrite, type Word } from 'mountwright/plugin';
import type { HelperState } from './state.js';

export interface Unc {
  host: string;
  share: string;
  path: string;
}

const UNC = /^(?:\/\/|\\\\)([^/\\]+)[/\\]([^/\\]*)[/\\]?(.*)$/s;
const LONGEST = { unc: 1023, share: 256 };

export function splitUnc(text: string): Unc | undefined {
  const match = UNC.exec(text);
  return match ? { host: match[1] ?? '', share: match[2] ?? '', path: match[3] ?? '' } : undefined;
}

/** The UNC for a source in another program's notation, if the meaning is certain. */
export function intendedUnc(text: string): string | undefined {
  const match =
    /^(?:smb|cifs):[/\\]{2}([\w.-]+)[/\\]([^%]+)$/i.exec(text) ??
    // Not where the server may be a scheme, or the share a port.
    /^(?!smb:|cifs:)([\w.-]{2,}):(?!\d+(?:\/|$))\/?([^/\\:].*)$/i.exec(text) ??
    /^(?:[/\\]{3,}|\/\\|\\\/)([\w.-]+)[/\\]+(.+)$/.exec(text);
  return match ? `//${match[1]}/${match[2]?.replace(/\\+/g, '/')}` : undefined;
}

function describeBadForm(text: string): string {
  if (/^[a-z0-9]+:\/\//i.test(text)) return 'does not accept a URL';
  if (/^(\/\/|\\\\)[^/\\]+$/.test(text)) return 'needs a share after the server';
  if (/^[/\\]{3}/.test(text)) return 'needs exactly two leading slashes';
  return /^[\w.-]+:/.test(text) ? 'does not accept the server:share form' : 'needs two leading slashes';
}

/** Reads the source, or the value of `unc=`, and refuses it if the helper would. */
export function readUnc(word: Word, state: HelperState, at = word.origin): Unc | undefined {
  const { text } = word;
  const unc = splitUnc(text);
  const refuse = (rule: string, problem: string, advice?: string, fix?: ReturnType<typeof rewrite>) =>
    void state.refuse({ rule, at, advice, fix, message: `${quote(word.shown)} is refused: ${problem}` });
  if (!unc) {
    const meant = word.shown === text ? intendedUnc(text) : undefined;
    return refuse(
      'bad-source',
      `mount.cifs ${describeBadForm(text)}`,
      `write ${meant ? quote(meant) : '`//server/share`'}`,
      meant ? rewrite(word, meant) : undefined,
    );
  }
  if (text.length * 3 > LONGEST.share && (byteLength(text) > LONGEST.unc || byteLength(unc.share) > LONGEST.share)) {
    return refuse(
      'bad-source',
      `mount.cifs accepts at most ${LONGEST.share} bytes for a share name and ${LONGEST.unc} in total`,
    );
  }
  if (text.includes('\n')) return refuse('bad-source', 'mount.cifs does not accept a newline in a source');
  if (unc.share.length === 2 && unc.share.endsWith(':')) {
    const message = `${quote(word.shown)} names a drive, and no share can have a colon in its name`;
    const advice = 'write the name of a share, such as `C$`';
    state.context.report({ rule: 'bad-source', severity: 'warning', at, message, advice });
  }
  if (text.includes(',')) {
    return refuse(
      'unsafe-value',
      'mount.cifs copies the source into the options, where the text after the comma would become an option',
      'use a name without a comma',
    );
  }
  return unc;
}

/** The helper copies each part over the one before without a terminating NUL, so the end of a longer earlier part remains. */
export function overlayUnc(earlier: Unc, later: Unc): Unc {
  const overlay = (part: keyof Unc) => {
    const top = encodeText(later[part]);
    return decodeBytes(Uint8Array.from([...top, ...encodeText(earlier[part]).subarray(top.length)]));
  };
  return { host: overlay('host'), share: overlay('share'), path: overlay('path') };
}
