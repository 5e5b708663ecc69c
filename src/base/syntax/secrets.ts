// Finds passwords in text that may follow no grammar at all. It decides only what is masked, never what
// the text means, so it errs on the side of masking.
import { Source, type Span } from '../text/source.js';
import { isSecretKey, looksRandom, markedSecretStart, namesNoSecret, namesPassword } from './secret-shapes.js';
import { Vocabulary } from './vocabulary.js';

/**
 * - `argument`: one word of a command line, in which only commas separate.
 * - `entry`: a well-formed line, in which a space ends a password.
 * - `loose`: a comment or a broken line, in which a password may continue after a space.
 */
export type SecretShape = 'argument' | 'entry' | 'loose';

interface Chunk {
  text: string;
  /** The text up to the first `=`. */
  name: string;
  start: number;
  end: number;
}

/** Keys of other filesystems whose values are clearly not secrets, such as the `name=` of a Ceph client. */
const NAMES_A_SETTING = /^([a-z]+_?)?(name|namespace|addr|address|server|path|size|timeout|conf|file)$/;
const GLUED_KEY = /^pass(word|wd)(?!2?[=:]|$)/i;
const PASSWORD_FLAG = /^(-[a-z]*P|--pass(word)?2?$)/;
const USER_WITH_PASSWORD =
  /^-*(?:u(?!id|nc|mask|r[il][=:])[a-z]*|login)[=:][^%:]*[%:]|^-U[^%]*%|[=:"'[]user(?:name)?=[^%=]*%/i;
/** Up to the password in `scheme://user:password@host` or `name=user:password@host`. The user's name may be empty. */
const LOGIN_IN_VALUE = /:\/\/[^\s/:]{0,256}:|=["']?[\w.%+\\-]{1,256}:(?!\/\/)/;
/** Some services take a token in the place of the user's name. */
const TOKEN_AS_USER = /(?<=:\/\/)[\w.~+=%-]{24,}(?=@)/;

/** For a source or a mount point, where a colon without `@` or `=` means a server, whatever its name. */
export const mayHoldLogin = (field: string): boolean => /[@=]/.test(field) && !/^[A-Z]+=[\w"-]*$/.test(field);

/** The password in `//user:password@host/share`, even if other text comes before it or it contains spaces. */
export function loginInAddress(text: string): Span | undefined {
  const user = /\/\/[\w.-]+:(?!\d*\/)/.exec(text);
  if (!user) return undefined;
  const start = user.index + user[0].length;
  // A path after a space is the next field.
  const [rest = ''] = text.slice(start).split(/\s["']?\/(?=[a-z]+\b)/, 1);
  const host = [...rest.matchAll(/@[\w.-]+\//g)].at(-1);
  return host && { start, end: start + host.index };
}

/** Conceals every password in a span. With `unknownValues`, the value of any unknown key counts as one. */
export function concealSecrets(
  source: Source,
  start: number,
  end: number,
  shape: SecretShape,
  vocabulary: Vocabulary,
  unknownValues: boolean,
): void {
  const text = source.text.slice(start, end);
  const chunks = splitChunks(text, start, shape);
  if (text.includes('@')) {
    concealInAddresses(source, start, text, shape);
    concealLoginsInValues(source, chunks, shape, vocabulary);
  }
  let hasPassword = false;
  let afterUser: Chunk | undefined;
  for (let index = 0; index < chunks.length; index++) {
    const chunk = chunks[index] as Chunk;
    const from = secretStart(chunk, chunks[index - 1], shape, vocabulary);
    if (from !== -1) {
      const last = lastPiece(source, chunks, index, from, shape, vocabulary);
      source.conceal(chunk.start + from, (chunks[last] as Chunk).end);
      hasPassword = true;
      index = last;
    } else if (holdsRandomValue(chunk) && !(unknownValues && vocabulary.knows(chunk.name))) {
      source.conceal(chunk.end - valueOf(chunk).length, chunk.end);
    } else if (unknownValues && vocabulary.takesPasswords && isUnrecognized(chunk, vocabulary)) {
      if (chunk.name !== chunk.text) source.conceal(chunk.start + chunk.name.length + 1, chunk.end);
      else if (/^user(name)?=/.test(chunks[index - 1]?.text ?? '') && !/^\d$/.test(chunk.text)) afterUser = chunk;
    }
  }
  // `username=alice,s3cret`: the key was forgotten.
  if (afterUser && !hasPassword && !text.includes('cred')) source.conceal(afterUser.start, afterUser.end);
}

/** For a line that is nothing like an entry, and so may be a password or the rest of one. */
export function concealUnknownWords(source: Source, start: number, end: number, vocabulary: Vocabulary): void {
  for (const chunk of splitChunks(source.text.slice(start, end), start, 'loose')) {
    if (!isKnown(chunk, vocabulary) && !/^\d$/.test(chunk.text)) source.conceal(chunk.start, chunk.end);
  }
}

function splitChunks(text: string, base: number, shape: SecretShape): Chunk[] {
  const chunks: Chunk[] = [];
  const pattern = shape === 'argument' ? /[^,]+/g : /[^, \t]+/g;
  for (let match = pattern.exec(text); match; match = pattern.exec(text)) {
    const [chunk] = match;
    const equals = chunk.indexOf('=');
    const start = base + match.index;
    chunks.push({
      text: chunk,
      name: equals === -1 ? chunk : chunk.slice(0, equals),
      start,
      end: start + chunk.length,
    });
  }
  return chunks;
}

/** A continued line or a folded scalar leaves spaces before an option. */
const isKnown = ({ name }: Chunk, vocabulary: Vocabulary) => name.length > 1 && vocabulary.knows(name.trimStart());

const isSetting = ({ name, text }: Chunk) => name !== text && NAMES_A_SETTING.test(name) && !namesPassword(name);

/** The `=` that pads base64 does not end a name. */
const valueOf = ({ text, name }: Chunk) => (/^=*$/.test(text.slice(name.length)) ? text : text.slice(name.length + 1));

const holdsRandomValue = (chunk: Chunk) => looksRandom(valueOf(chunk)) && !/^([A-Z]*(UUID|LABEL)|ID)$/.test(chunk.name);

/** Neither an option, nor close to one, nor a path or tag. */
function isUnrecognized(chunk: Chunk, vocabulary: Vocabulary): boolean {
  return (
    !vocabulary.knows(chunk.name.trimStart()) &&
    !isSetting(chunk) &&
    !/^["']?[/\\]|^[A-Z]*(UUID|LABEL)$/.test(chunk.name) &&
    vocabulary.nearest(chunk.name) === undefined
  );
}

/** `//user:password@host/share` and similar forms. */
function concealInAddresses(source: Source, base: number, text: string, shape: SecretShape): void {
  const login = loginInAddress(text);
  if (login) source.conceal(base + login.start, base + login.end);
  for (const { 0: word, index } of text.matchAll(shape === 'argument' ? /.+/gs : /[^ \t]+/g)) {
    const separator = word.search(/%|:(?!\/\/)/);
    const equals = word.indexOf('=');
    if (separator !== -1 && (equals === -1 || equals > separator)) {
      source.conceal(base + index + separator + 1, base + index + word.lastIndexOf('@'));
    }
  }
}

/** `proxy=http://user:password@host:3128`, where a comma or space may have split the password into several chunks. */
function concealLoginsInValues(
  source: Source,
  chunks: readonly Chunk[],
  shape: SecretShape,
  vocabulary: Vocabulary,
): void {
  for (let index = 0; index < chunks.length; index++) {
    const chunk = chunks[index] as Chunk;
    const token = TOKEN_AS_USER.exec(chunk.text);
    if (token) source.conceal(chunk.start + token.index, chunk.start + token.index + token[0].length);
    const login = LOGIN_IN_VALUE.exec(chunk.text);
    if (!login) continue;
    const from = login.index + login[0].length;
    index = lastPiece(source, chunks, index, from, shape, vocabulary);
    const rest = source.text.slice(chunk.start + from, (chunks[index] as Chunk).end);
    // A port, and then another option that happens to have an @.
    if (!/^\d+(\/[^@,]*)?,[^@]*=/.test(rest))
      source.conceal(chunk.start + from, chunk.start + from + rest.lastIndexOf('@'));
  }
}

/** Where in the chunk a password starts, or -1. At the chunk's end, it starts with the next chunk. */
function secretStart(chunk: Chunk, previous: Chunk | undefined, shape: SecretShape, vocabulary: Vocabulary): number {
  const { text, name } = chunk;
  const spec = vocabulary.find(name);
  if (spec?.secret && name !== text) return name.length + 1;
  const marked = markedSecretStart(text);
  if (spec && !/[%:=]/.test(text.slice(name.length + 1)) && !spec.secret) return marked;

  const user = USER_WITH_PASSWORD.exec(text);
  const starts = [user ? user.index + user[0].length : undefined, marked === -1 ? undefined : marked];
  if (/^(-U|--user(name)?)$/.test(previous?.text ?? '') && text.includes('%')) starts.push(text.indexOf('%') + 1);
  for (const { 0: key, index } of text.matchAll(/[a-z][\w-]*/gi)) {
    // In JSON, a quote stands between the name and the colon.
    const end = index + key.length + Number(text.startsWith('":', index + key.length));
    const after = text[end];
    const alone = after === undefined && index === 0 && shape === 'loose';
    if ((after === '=' || after === ':' || alone) && (key.length > 1 || index === 0) && isSecretKey(key, vocabulary)) {
      starts.push(Math.min(end + 1, text.length));
      break;
    }
  }
  // `passwords3cret`: the `=` was forgotten.
  if (!spec && !namesNoSecret(name)) starts.push(GLUED_KEY.exec(text)?.[0].length);
  if (shape === 'loose') starts.push(PASSWORD_FLAG.exec(text)?.[0].length);
  const found = starts.filter((start) => start !== undefined);
  return found.length > 0 ? Math.min(...found) : -1;
}

/** The last chunk that may still be a piece of the password starting in `chunks[first]`. */
function lastPiece(
  source: Source,
  chunks: readonly Chunk[],
  first: number,
  from: number,
  shape: SecretShape,
  vocabulary: Vocabulary,
): number {
  const opening = (chunks[first] as Chunk).text.slice(from);
  let closing = /^["']/.exec(opening)?.[0];
  if (
    closing &&
    (opening.includes(closing, 1) || chunks.findLastIndex(({ text }) => text.includes(closing ?? '')) <= first)
  )
    closing = undefined;
  let last = first;
  for (let index = first + 1; index < chunks.length; index++) {
    const chunk = chunks[index] as Chunk;
    const afterBlank = source.text[(chunks[index - 1] as Chunk).end] !== ',';
    if (closing) {
      last = index;
      if (chunk.text.includes(closing)) closing = undefined;
    } else if (shape === 'entry' && source.text[chunk.start - 1] !== ',') {
      break;
    } else if (isKnown(chunk, vocabulary) || isSetting(chunk)) {
      // A short flag such as `ro` or `user` could be part of the password, and so could the text after it.
      if (!/^[a-z]{1,5}$/.test(chunk.text)) break;
      if (afterBlank) last = index;
    } else if (chunk.name !== chunk.text && chunk.name.length > 2 && vocabulary.nearest(chunk.name) !== undefined) {
      break;
    } else if (!(shape === 'loose' && index >= chunks.length - 2 && /^\d$/.test(chunk.text))) {
      last = index;
    }
  }
  return last;
}

/** For a command-line argument that an error message quotes. */
export function maskLoosely(text: string): string {
  const source = new Source('', text);
  concealSecrets(source, 0, text.length, text.startsWith('-') ? 'loose' : 'argument', new Vocabulary([]), false);
  return source.shown(0, text.length);
}
