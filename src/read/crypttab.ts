// Reads /etc/crypttab: the encrypted volumes that are unlocked at boot.
import { parse } from '../../generated/crypttab.js';
import { hasByteOrderMark } from '../base/host/text-files.js';
import { utf16Order } from '../base/syntax/cleaning.js';
import { optionsOf, parseOptions, type Option } from '../base/syntax/options.js';
import { placeIn, wordAt, type Place, type Written } from '../base/syntax/words.js';
import { decodeBytes } from '../base/text/bytes.js';
import { Source, type Span } from '../base/text/source.js';

export const CRYPTTAB = '/etc/crypttab';

export interface Volume {
  readonly place: Place;
  /** It appears as /dev/mapper/NAME. */
  readonly name: Written;
  readonly device: Written | undefined;
  readonly key: Written | undefined;
  readonly optionsField: Written | undefined;
  readonly options: readonly Option[];
  /** The first word past the fourth field. */
  readonly extra: Written | undefined;
  /** Why systemd does not read the line as an editor shows it. */
  readonly encodingFault?: string;
}

const NO_KEY = /^(none|-)$/;

/** The key's path, with any `:DEVICE` after it. Undefined where the volume has none. */
export const keyFileOf = ({ key }: Volume): string | undefined => (key?.text.startsWith('/') ? key.text : undefined);

export const hasStrayKey = ({ key }: Volume): boolean => !!key && !key.text.startsWith('/') && !NO_KEY.test(key.text);

export const optionOf = ({ options }: Volume, wanted: string): Option | undefined =>
  options.findLast(({ name }) => name === wanted);

/** By release of systemd, the options that it was the first to read. Debian's initramfs has a reader of its own. */
const OPTIONS_SINCE: Readonly<Record<number, string>> = {
  235: '_netdev',
  240: 'sector-size',
  242: 'same-cpu-crypt submit-from-crypt-cpus',
  243: 'keyfile-timeout',
  245: 'pkcs11-uri x-initrd.attach',
  246: 'bitlk keyfile-erase try-empty-password',
  248: 'no-read-workqueue no-write-workqueue fido2-cid fido2-device fido2-rp tpm2-device tpm2-pcrs',
  249: 'headless password-echo',
  250: 'token-timeout',
  251: 'tpm2-pin',
  252: 'tpm2-signature',
  253: 'tpm2-measure-bank tpm2-measure-pcr',
  254: 'veracrypt-pim',
  255: 'tpm2-pcrlock',
  256: 'link-volume-key',
  257: 'fido2-pin fido2-up fido2-uv password-cache',
};

export const laterOptions = (): string[] => Object.values(OPTIONS_SINCE).flatMap((names) => names.split(' '));

/** The first release that reads an option, if that is later than the given one. */
export const firstReleaseWith = (name: string, release: string): string | undefined =>
  Object.entries(OPTIONS_SINCE).find(
    ([since, names]) => Number(since) > parseInt(release, 10) && names.split(' ').includes(name),
  )?.[0];

/** A name, a device, a key's path and the usual shapes of options. Any other word may be a passphrase. */
const HARMLESS = [
  /./,
  /^(\/|[A-Z]*(UUID|LABEL|ID)=)/i,
  /^(\/|none$|-$)/,
  /^[a-z][\w.-]*(=[^,]*)?(,[a-z][\w.-]*(=[^,]*)?)*,?$/,
];

export function readCrypttab(source: Source): Volume[] {
  return (parse(source.text) as { fields: (Span & { raw: string })[] }[]).flatMap(({ fields }) => {
    const [first, last] = [fields[0], fields.at(-1)];
    if (!first || !last) return [];
    const doubtful = fields.find(({ raw }, index) => !raw.startsWith('#') && HARMLESS[index]?.test(raw) === false);
    // A passphrase may contain spaces, so the fourth field is treated as the options only if it is the last.
    if (doubtful)
      source.conceal(doubtful.start, fields.length === 4 && doubtful === fields[2] ? doubtful.end : last.end);
    const [name, device, key, optionsField, extra] = fields
      .slice(0, 5)
      .map(({ start, end }) => wordAt(source, start, end));
    const options = optionsField ? optionsOf(optionsField, parseOptions(optionsField.text, 'Plain')) : [];
    return {
      place: placeIn(source, first.start, last.end),
      name: name as Written,
      device,
      key,
      optionsField,
      options,
      extra,
    };
  });
}

/** `volumes` were read from the text with its encoding corrected. systemd reads the `bytes` as they are. */
export function withEncodingFaults(volumes: readonly Volume[], bytes: Uint8Array): Volume[] {
  const fieldsOf = ({ name, device, key }: Volume) => [name.text, device?.text, key?.text].join(' ');
  const isUtf16 = utf16Order(bytes) !== undefined;
  // systemd also ends a line at a lone carriage return.
  const text = isUtf16 ? '' : decodeBytes(bytes).replaceAll('\r', '\n');
  const asSaved = new Set(readCrypttab(new Source(CRYPTTAB, text, { showSecrets: false })).map(fieldsOf));
  const faultOf = ({ place }: Volume) =>
    isUtf16
      ? 'the file is saved as UTF-16'
      : hasByteOrderMark(bytes) && place.start === 0
        ? 'the file starts with a byte-order mark (BOM)'
        : 'the line contains a character that looks like plain ASCII but is not';
  return volumes.map((volume) =>
    asSaved.has(fieldsOf(volume)) ? volume : { ...volume, encodingFault: faultOf(volume) },
  );
}
