// Names and values that look like a secret, whatever the filesystem.
import { Speller } from '../text/spelling.js';
import type { Vocabulary } from './vocabulary.js';

const PASSWORD = /^(pass(?!no$|thr|ive|port)|pw|pa?sw|kennwort)|(pass(word|wd|phrase)?2?|pwd?|secret|token)$/i;
/** `key`, `azureblob_key`, `secretAccessKey` and `sftp_key_pem`, but not `key_size` or `access_key_id`. */
const KEY =
  /(^|[-_]|secret|access|account|api|app|auth|shared|storage|private|master|encryption|client|license)keys?([-_]?(pem|base64|b64|hex|data|json|value|\d))?$/i;
const OTHER_SECRET =
  /(^|[-_])(sas([-_]?url)?|psk|pin|otp|2fa|cookies?|authorization|connection[-_]?string|access[-_]?grant|mnemonic)$|\w[-_]credentials$|(secret|token|password)[-_](value|data|base64|json)$/i;
/** Such a name says where a secret is kept, or names the public half of a key. */
const NOT_THE_SECRET = /(file|fd|stdin)$|(public|pub|host)[-_]?keys?$/i;
const passwordSpeller = new Speller(['password', 'passwd', 'passphrase']);

export const namesNoSecret = (name: string): boolean => NOT_THE_SECRET.test(name);
export const namesPassword = (name: string): boolean => PASSWORD.test(name);

/** Whether an option of this name contains a password or a key. If the filesystem's table has the name, the table decides. */
export function isSecretKey(key: string, vocabulary?: Vocabulary): boolean {
  const spec = vocabulary?.find(key);
  if (spec) return spec.secret === true;
  return (
    !namesNoSecret(key) &&
    (PASSWORD.test(key) || KEY.test(key) || OTHER_SECRET.test(key) || passwordSpeller.nearest(key) !== undefined)
  );
}

/** Each ends where the secret starts. The secret then runs to the end of the option. */
const BEFORE_A_SECRET = [
  // sshfs's `ssh_command=`, where a space may have one backslash or two.
  /sshpass(?:\\{1,2}040|\\? )+-p/,
  // The signature or token in the query of a URL. These names mean something else as options.
  /(?:[?&]|%3F|%26)(?:[\w-]{0,20}[-_])?(?:sig|signature|credential|auth|code|jwt|key)(?:=|%3D)/i,
  /(?=-----BEGIN(?:\\{1,2}040| |$)(?!CERTIFICATE|PUBLIC))/,
  /\bBearer(?:\\{1,2}040|%20)/,
  // A JSON web token.
  /(?<![\w-])(?=eyJ[\w-]{8,2000}\.[\w-]{8})/,
];
const BEFORE_ANY_SECRET = new RegExp(BEFORE_A_SECRET.map(({ source }) => source).join('|'), 'i');

/** The start of a secret that is recognized by the text before it, or -1. */
export function markedSecretStart(text: string): number {
  const found = BEFORE_ANY_SECRET.exec(text);
  return found ? found.index + found[0].length : -1;
}

/** Long, in base64 or the like, with digits and both cases. With a slash it must end in `=`, or it may be a path. */
export const looksRandom = (value: string): boolean =>
  /^([\w+-]{32,}|[A-Za-z\d+/]{30,}={1,2})$/.test(value) &&
  [/[a-z]/g, /[A-Z]/g].every((letters) => (value.match(letters)?.length ?? 0) >= value.length / 6) &&
  /\d/.test(value);

/** False only for text in which none of the above can be found, so that most lines need no further check. */
export const mayHoldSecret = (text: string): boolean =>
  /pass|pw|ps[wk]|secret|token|key|kennwort|sas|pin|otp|2fa|cookie|auth|cred|grant|string|mnemonic|begin|bearer|eyJ|[@%?&]|[\w+/-]{30}/i.test(
    text,
  );
