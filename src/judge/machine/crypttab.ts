// Checks /etc/crypttab: its lines as they are written, and on a surveyed machine, whether each volume opens at boot.
import type { Target } from '../../base/target/target.js';
import { quote } from '../../base/text/display.js';
import { Speller } from '../../base/text/spelling.js';
import type { Run } from '../../engine/pipeline/run.js';
import type { FileKind } from '../../engine/plugin-api/file-kind.js';
import type { Finding, Reporter } from '../../engine/plugin-api/findings.js';
import type { Rule } from '../../engine/plugin-api/rule.js';
import type { Machine } from '../../model/machine/machine.js';
import {
  firstReleaseWith,
  hasStrayKey,
  laterOptions,
  optionOf,
  readCrypttab,
  type Volume,
} from '../../read/crypttab.js';
import { pair } from '../rules/examples.js';
import { tagFault } from '../rules/tags.js';
import { withDisks } from './surveyed.js';
import { kernelDiskIn } from './kernel-names.js';

/** The options that all supported releases of systemd have, and those of Debian's initramfs and init scripts. */
const OPTIONS = `allow-discards auto check checkargs cipher discard fail fixate-volume-key fvault2 hash header initramfs key-slot
  keyfile-offset keyfile-size keyscript keyslot loud luks noauto noearly nofail offset plain quiet read-only readonly size skip swap
  tcrypt tcrypt-hidden tcrypt-keyfile tcrypt-system tcrypt-veracrypt tcrypthidden timeout tmp tpm2-measure-keyslot-nvpcr tries
  veracrypt verify x-systemd.device-timeout`;
/** If systemd ignores one of these, the volume is not unlocked in the intended way. */
const UNLOCK_OPTIONS = /^(headless|bitlk|(tpm2|fido2)-device|pkcs11-uri)$/;

let speller: Speller | undefined;
const nearestOption = (name: string) =>
  (speller ??= new Speller([...OPTIONS.split(/\s+/), ...laterOptions()])).nearest(name);

function* faultsOf(volume: Volume, target: Target): Iterable<Finding> {
  const { device, key, optionsField, options, extra } = volume;
  if (!device)
    return yield {
      message: 'the line names no device, so it is skipped',
      advice: 'write four fields: name, device, key file and options',
    };
  const [, tag, value = ''] = /^((?:PART)?(?:UUID|LABEL)|ID)="?(.*?)"?$/.exec(device.text) ?? [];
  const fault = tag
    ? tagFault(tag, value, '')
    : device.text.startsWith('/')
      ? undefined
      : { reason: 'it is neither a path nor a tag', advice: 'write `UUID=` and the UUID of the device', certain: true };
  if (fault)
    yield {
      at: device.origin,
      severity: fault.certain ? 'error' : 'warning',
      message: `no device will match this field: ${fault.reason}`,
      advice: fault.advice,
    };
  if (key && hasStrayKey(volume) && !optionOf(volume, 'keyscript')) {
    const areOptions =
      !optionsField && key.text.split(',').every((item) => nearestOption(item.split('=')[0] ?? '') !== undefined);
    const advice = areOptions
      ? 'put `none` before the options'
      : 'write the full path of a key file, or `none`; this field cannot contain a passphrase';
    yield {
      at: key.origin,
      severity: 'warning',
      message: 'the third field is not the path of a key file, so the boot asks for a passphrase',
      advice,
    };
  } else if (extra && !extra.text.startsWith('#'))
    yield {
      at: extra.origin,
      severity: 'warning',
      message: 'a space ends the options, so the rest of the line is ignored',
      advice: 'separate the options with commas only',
    };
  for (const { name, origin: at, shown } of options) {
    const nearest = nearestOption(name);
    if (nearest && nearest !== name)
      yield { at, severity: 'warning', message: `${quote(shown)} is ignored`, advice: `did you mean \`${nearest}\`?` };
    const since = target.has('systemd') && !target.backports && firstReleaseWith(name, target.release('systemd'));
    if (since)
      yield {
        at,
        severity: UNLOCK_OPTIONS.test(name) ? 'warning' : 'info',
        message: `systemd ${target.release('systemd')} ignores ${quote(name)}, which was added in systemd ${since}`,
      };
  }
  const formats = optionOf(volume, 'swap') ?? optionOf(volume, 'tmp');
  if (formats && kernelDiskIn(device.text))
    yield {
      rule: 'unstable-name',
      at: device.origin,
      severity: 'warning',
      message: `${quote(formats.name)} formats ${quote(device.shown)} at every boot, and that name may then belong to another disk`,
      advice: 'name the partition by `PARTUUID=`',
    };
}

function check(volumes: readonly Volume[], context: Reporter): void {
  const rule = 'crypttab-syntax';
  const firstLines = new Map<string, number>();
  for (const volume of volumes) {
    const { place, name } = volume;
    for (const fault of faultsOf(volume, context.target)) context.report({ rule, at: place, ...fault });
    const first = firstLines.get(name.text);
    if (first === undefined) firstLines.set(name.text, place.source.lineAt(place.start).line);
    else
      context.report({
        rule,
        at: name.origin,
        refersTo: [first],
        message: `line ${first} already has a volume with this name, so this volume is not unlocked`,
        advice: 'give each volume a different name',
      });
  }
}

export const crypttabKind: FileKind<Volume[]> = {
  name: 'crypttab',
  matchesName: (name) => name.includes('crypttab'),
  matchesLine: (line) => /^[^\s/=]+\s+(\/dev\/|[A-Z]+=)\S+\s+\S+\s+(\S*,)?(luks|swap|plain)\b/.test(line),
  isSought: (path) => /(^|[/.])crypttab$/.test(path),
  zones: (line) => () => (/^\s*#/.test(line) ? 'verbatim' : 'syntax'),
  read: readCrypttab,
  check,
  records: (volumes) =>
    volumes.map(({ place, name, device = null, key = null, optionsField = null }) => ({
      place,
      fields: { name, device, key, options: optionsField },
    })),
};

export function checkVolumes(machine: Machine, run: Run): void {
  for (const { volume, state, at, message, advice, isAwaited, wait } of machine.troubledVolumes) {
    const name = quote(volume.name.shown);
    const cost = isAwaited
      ? `the boot waits${wait === Infinity ? ' until somebody types it' : ' for it'}`
      : 'the volume stays locked until somebody types it';
    const finding: Finding =
      state === 'asks'
        ? { rule: 'passphrase-prompt', message: `for the volume ${name}, ${message}, and ${cost}` }
        : {
            rule: 'unopened-volume',
            severity: isAwaited ? 'error' : 'warning',
            message: `the volume ${name} is not unlocked at boot: ${message}`,
          };
    const isReported = run.findings.some(({ place, severity }) => place === at && severity !== 'info');
    if (volume.device && !volume.encodingFault && !isReported)
      run.about(volume.place, () => run.report({ ...finding, at, advice }));
  }
}

export const CRYPTTAB_RULES: readonly Rule[] = [
  {
    id: 'crypttab-syntax',
    severity: 'error',
    summary: 'A line of crypttab has a name, a device, a key file or `none`, and options with commas between them.',
    example: pair('vault /dev/sdb1 luks,discard', 'vault /dev/sdb1 none luks,discard', { kind: 'crypttab' }),
  },
  {
    id: 'unopened-volume',
    example: pair('vault LABEL=plain /etc/vault.key luks', 'vault LABEL=locked /etc/vault.key luks', {
      kind: 'crypttab',
      ...withDisks({ plain: {}, locked: { format: 'crypto_LUKS' } }),
    }),
    severity: 'error',
    summary:
      'A volume in crypttab cannot be unlocked at boot. Its device is missing, is not a LUKS volume, or is the filesystem inside the volume; or the volume has no key and is not allowed to ask for a passphrase.',
  },
  {
    id: 'passphrase-prompt',
    example: pair('vault /dev/sdb1 none luks', 'vault /dev/sdb1 /etc/vault.key luks', {
      kind: 'crypttab',
      probe: true,
      files: { '/etc/vault.key': '' },
    }),
    severity: 'warning',
    summary:
      'A volume in crypttab has no key file, so the boot asks for its passphrase. Ignore this warning if somebody will be at the console.',
  },
];
