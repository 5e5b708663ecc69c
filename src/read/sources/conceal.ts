// Masks the passwords anywhere in a file that is not an fstab.
import type { WrittenMount } from '../../engine/plugin-api/entry-source.js';
import type { Finding } from '../../engine/plugin-api/findings.js';
import type { OptionLookup } from '../../base/syntax/entry.js';
import type { Scalar } from '../../base/syntax/scalar.js';
import { mayHoldSecret } from '../../base/syntax/secret-shapes.js';
import { concealSecrets, concealUnknownWords, loginInAddress } from '../../base/syntax/secrets.js';
import type { Place } from '../../base/syntax/words.js';
import { byPosition } from '../../base/text/edits.js';
import { LIMITS } from '../../base/text/limits.js';
import { firstEndingAfter, type Source } from '../../base/text/source.js';
import type { Excerpt } from './excerpt.js';

const IGNORES_SOURCE = /^(tmpfs|ramfs|overlay)$/;
const LONGEST_LOGIN = 256;

/** How each field starts when it contains options or a login instead. A source may be a tag, or have a login. */
const SHIFTED_FIELD_PATTERNS = [
  ['source', 'source', /^[a-z][\w,.-]*=/],
  ['target', 'mount point', /^[\w,.-]+=/],
  ['type', 'type', /^[^=@]*[=@]|^(.*,)?(defaults|nofail|noauto|noatime|_netdev|r[ow])(,|$)/],
] as const;

export const scalarsOf = (parts: readonly (Scalar | string | undefined)[]): Scalar[] =>
  parts.filter((part) => typeof part === 'object');

/** Whether a space or comma in the password of `//user:password@host` has ended a value early. */
function cutsAddress({ source, start, end }: Place): boolean {
  const login = loginInAddress(source.text.slice(start, Math.min(source.lineAt(end).end, end + LONGEST_LOGIN)));
  return login !== undefined && start + login.start <= end && start + login.end >= end;
}

/**
 * The finding for a mount whose values are in the wrong fields. Such a mount is not checked further, because any field
 * may contain part of a password. Its lines are masked like all other text.
 */
export function findShiftedFields(mount: WrittenMount): (Finding & { at: Place }) | undefined {
  for (const [key, name, pattern] of SHIFTED_FIELD_PATTERNS) {
    const [field] = scalarsOf([mount[key]]);
    const [start] = pattern.exec(field?.text ?? '') ?? [];
    if (!field || start === undefined || field.isUnknown(0, start.length)) continue;
    // A tag in lower case has a finding of its own.
    if (key === 'source' && /^((part)?(uuid|label)|id)=/i.test(start)) continue;
    if (key === 'source' && IGNORES_SOURCE.test(typeof mount.type === 'string' ? mount.type : mount.type.text))
      continue;
    const advice = 'check whether a field is missing, or two fields are swapped';
    return {
      rule: 'missing-field',
      at: field.placeOf(),
      message: `the ${name} field contains options or a login, so the mount fails`,
      advice,
    };
  }
  const values = scalarsOf([mount.source, mount.target, mount.type, ...mount.options]);
  const at = [mount.place, ...values.map((value) => value.placeOf())].find(cutsAddress);
  const message = 'a space or comma in the password ends this value, so the mount fails';
  return at && { rule: 'bad-source', at, message, advice: 'put the user name and password in the options' };
}

/** The boot must still see a unit whose values are in the wrong fields. Its path has its own line, so is safe to show. */
export function unitWithoutFields({ place, unit, target }: WrittenMount): WrittenMount | undefined {
  const isPath = /^\/[^=@:]*$/.test(target?.text ?? '');
  return unit && { place, unit, target: isPath ? target : undefined, type: 'auto', options: [], incomplete: true };
}

/** Masks in the user's file what has been found secret in an excerpt of it. */
export function concealAsIn(excerpt: Excerpt): void {
  for (const secret of excerpt.secrets) {
    const places = excerpt.placesOf(secret);
    for (const [index, { source, start, end }] of places.entries()) {
      // The commas inside a password are masked with it.
      const next = places[index + 1];
      source.concealLines(start, next?.source === source && next.start === end + 1 ? next.start : end);
    }
  }
}

/** Whether a value without quotes ends in a password, which the syntax of the file may have truncated. */
function endsInPassword(file: Source, { start, end }: Place): boolean {
  const { secrets, text } = file;
  const last = secrets[firstEndingAfter(secrets, end) - 1];
  const isQuoted = /["']/.test(text.charAt(end)) && text[start - 1] === text[end] && text[end - 1] !== '\\';
  return !isQuoted && last !== undefined && last.end > start && /^(,[a-z]{0,5})*$/.test(text.slice(last.end, end));
}

/** A password that a comment may have truncated is not moved, because the rest of it would stay behind unmasked. */
export function hasCutPassword({ options }: WrittenMount): boolean {
  return scalarsOf(options).some((scalar) => {
    const place = scalar.placeOf();
    const { source, end } = place;
    return /^\s+#/.test(source.text.slice(end, source.lineAt(end).end)) && endsInPassword(source, place);
  });
}

/** Code frames and diffs show the text around the mounts too: comments, overridden settings, other programs' secrets. */
export function concealAround(file: Source, mounts: readonly Place[], { anyType }: OptionLookup): void {
  let from = 0;
  let previous: Place | undefined;
  for (const next of [...mounts.toSorted(byPosition), undefined]) {
    const between = file.text.slice(from, Math.max(from, next?.start ?? Infinity));
    for (const { 0: line, index } of between.matchAll(/[^\n]+/g)) {
      const [start, end] = [from + index, from + index + line.length];
      if (index === 0 && previous && /[\p{L}\d]/u.test(line) && endsInPassword(file, previous))
        concealUnknownWords(file, start, end, anyType);
      if (!mayHoldSecret(line)) continue;
      if (line.length > LIMITS.lineLength) file.conceal(start, end);
      else concealSecrets(file, start, end, 'loose', anyType, false);
    }
    if (next && next.end >= from) [from, previous] = [next.end, next];
  }
}
