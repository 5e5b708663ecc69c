// What becomes of each encrypted volume of crypttab at boot.
import { installAdvice, SYSTEM_PACKAGES } from '../../base/target/packages.js';
import { quote } from '../../base/text/display.js';
import type { Wording } from '../../engine/plugin-api/findings.js';
import { firstReleaseWith, CRYPTTAB, keyFileOf, optionOf, type Volume } from '../../read/crypttab.js';
import { isOn, valuesFor } from '../../survey/boot-entry/command-line.js';
import { DEFAULT_TIMEOUT, readTimeout } from '../boot/releases.js';
import type { VolumeResult, MachineFacts, VolumeFailure, VolumeStart } from './presence.js';
import { defaultKeysOf, keyOpens } from './keys.js';
import { deviceIn } from './needs.js';

export const VOLUME_MODULE = 'dm_crypt';

/** Debian 13 has it in a package of its own, which an upgrade may leave out. */
export const GENERATORS = ['/usr/lib', '/lib'].map(
  (top) => `${top}/systemd/system-generators/systemd-cryptsetup-generator`,
);

export const mappedPath = ({ name }: Volume): string => `/dev/mapper/${name.text}`;

export const REMOTE_VOLUMES = 'remote-cryptsetup.target';
/** Without this, clevis answers no question after the initramfs. */
export const CLEVIS_UNIT = 'clevis-luks-askpass.path';
const KEY_FOLDER_SINCE = 246;

/** The UUIDs of the volumes that the command line has the initramfs open. */
export const volumesNamed = (words: readonly string[], prefix: 'rd.' | ''): string[] =>
  [...valuesFor(words, `${prefix}luks.uuid`), ...valuesFor(words, `${prefix}luks.name`)].map((value) =>
    value.replace(/^luks-|=.*/g, '').toLowerCase(),
  );

/** An option that this release of systemd does not support yet is ignored. */
const supportedOption = (volume: Volume, name: string, { systemd }: MachineFacts) =>
  firstReleaseWith(name, systemd.release) ? undefined : optionOf(volume, name);

export function startOf(volume: Volume, machine: MachineFacts): VolumeStart {
  const { commandLine: words = [], orders } = machine.survey;
  const leftOut = (message: string, advice: string, isPulledByName?: true) => ({
    isAwaited: false,
    leftOutBy: { message, advice, isPulledByName },
  });
  const off = ['luks', 'luks.crypttab'].find((key) => isOn(words, key) === false);
  if (off) return leftOut(`which \`${off}=no\` on the kernel's command line disables`, 'remove that kernel parameter');
  const listed = volumesNamed(words, '');
  const uuid = (/^(?:UUID=|\/dev\/disk\/by-uuid\/)(.*)/.exec(volume.device?.text ?? '') ??
    /^luks-(.*)/.exec(volume.name.text))?.[1];
  if (listed.length > 0 && !listed.includes(uuid ?? ''))
    return leftOut(
      "which systemd ignores, because `luks.uuid=` or `luks.name=` on the kernel's command line names only other volumes",
      'put `rd.` before those kernel parameters',
    );
  if (optionOf(volume, 'noauto'))
    return leftOut(
      'which has `noauto`',
      `remove \`noauto\` from crypttab, or write ${quote(mappedPath(volume))}`,
      true,
    );
  if (!optionOf(volume, '_netdev')) return { isAwaited: !optionOf(volume, 'nofail') };
  return orders[REMOTE_VOLUMES]?.wantedBy.length === 0
    ? leftOut(
        `which has \`_netdev\`, while ${REMOTE_VOLUMES} is not enabled`,
        `run \`systemctl enable ${REMOTE_VOLUMES}\``,
        true,
      )
    : { isAwaited: false };
}

const BY_TOKEN = ['tpm2-device', 'fido2-device', 'pkcs11-uri', 'try-empty-password'];

/** Whether something other than a key file may open it: a TPM, a token or clevis. */
function mayHaveToken(volume: Volume, machine: MachineFacts): boolean {
  const { tokens } = machine.deviceOf(volume.device?.text ?? '') ?? {};
  const hasClevis = (machine.survey.units[CLEVIS_UNIT] ?? 'missing') !== 'missing';
  return (
    BY_TOKEN.some((name) => supportedOption(volume, name, machine)) ||
    // LUKS1 has no tokens, and clevis keeps its own record there.
    (tokens?.some((type) => hasClevis || type !== 'clevis') ?? hasClevis)
  );
}

/** Whether a path will lie on a filesystem inside the volume. */
function liesInside(path: string, volume: Volume, machine: MachineFacts): boolean {
  const holder = machine.deviceHolding(path);
  const outer = machine.deviceOf(volume.device?.text ?? '');
  const stack = holder === undefined ? [] : machine.tree.stackOf(...machine.tree.named(holder));
  return (
    holder === mappedPath(volume) ||
    stack.some((it) => it.path === mappedPath(volume) || (it === outer && it !== stack[0]))
  );
}

function resultFromDevice(volume: Volume, machine: MachineFacts): VolumeResult | undefined {
  const { device: source } = volume;
  if (!source) return { state: 'fails', at: volume.place, wait: 0, message: 'the line names no device' };
  const fails = ({ message, advice }: Wording, wait = 0): VolumeFailure => ({
    state: 'fails',
    at: source.origin,
    wait,
    message,
    advice,
  });
  const path = deviceIn(source.text);
  const deviceTimeout = readTimeout(optionOf(volume, 'x-systemd.device-timeout')?.value ?? null) ?? DEFAULT_TIMEOUT;
  if (!path && machine.exists(source.text) === false)
    return fails({ message: `${quote(source.shown)} will not exist at boot` });
  const now = path ? machine.deviceOf(source.text) : undefined;
  if (now?.path === mappedPath(volume)) {
    const outer = machine.tree.parentsOf(now)[0]?.tags.UUID;
    const message = `${quote(source.shown)} is the filesystem inside the volume, and appears only after the volume is unlocked`;
    return fails(
      {
        message,
        advice: outer ? `write the UUID of the encrypted device, \`UUID=${outer}\`` : 'name the encrypted device',
      },
      deviceTimeout,
    );
  }
  const presence = path ? machine.presence(path) : undefined;
  if (presence?.state === 'absent') {
    const advice = presence.isMissing
      ? 'check the device with blkid, or add `nofail` in crypttab if it is not always connected'
      : presence.advice;
    return fails({ message: `${quote(source.shown)} ${presence.message}`, advice }, deviceTimeout);
  }
  const format = now?.probed ? now.format : machine.survey.paths[source.text]?.format;
  if (optionOf(volume, 'luks') && format !== undefined && format !== 'crypto_LUKS' && !optionOf(volume, 'header'))
    return fails({
      message: `${quote(source.shown)} contains ${format || 'nothing'}, not a LUKS volume`,
      advice: 'name the device that blkid lists as crypto_LUKS',
    });
  if (now?.keySlots?.length === 0 && !optionOf(volume, 'header'))
    return fails({
      message: `the LUKS header of ${quote(source.shown)} has no key left`,
      advice: 'run `cryptsetup luksHeaderRestore` with a backup of the header',
    });
  return presence?.state === 'unknown' ? presence : undefined;
}

function resultFromKey(volume: Volume, machine: MachineFacts): VolumeResult {
  const keyFile = keyFileOf(volume);
  const at = (volume.key ?? volume.name).origin;
  const without = (lack: string, advice: string): VolumeFailure => {
    const headless = supportedOption(volume, 'headless', machine);
    if (headless && !/^(no|false|off|0)$/.test(headless.value ?? ''))
      return { state: 'fails', at, wait: 0, message: lack, advice };
    const wait = readTimeout(optionOf(volume, 'timeout')?.value ?? null) ?? Infinity;
    const since = optionOf(volume, 'headless') && firstReleaseWith('headless', machine.systemd.release);
    const caveat = since ? ` (\`headless\` needs systemd ${since} or later)` : '';
    return { state: 'asks', at, wait, message: `${lack}, so systemd asks for a passphrase${caveat}`, advice };
  };
  const script = optionOf(volume, 'keyscript');
  if (script && !/(^|\/)cat$/.test(script.value ?? '') && !mayHaveToken(volume, machine))
    return without(
      'systemd ignores `keyscript=`, which works only in the initramfs',
      'add the option `initramfs` and run `update-initramfs -u`, or name a plain key file',
    );
  if (keyFile && /^\/dev\/u?random$/.test(keyFile)) return { state: 'opens' };
  const undecided: VolumeResult = {
    state: 'unknown',
    what: `whether the key of ${quote(volume.name.shown)} is available at boot`,
  };
  if (keyFile && /^\/dev\/|:/.test(keyFile)) return undecided;
  const onRoot = 'put the key on the root filesystem, and name it here';
  if (keyFile && liesInside(keyFile, volume, machine))
    return {
      state: 'fails',
      at,
      wait: DEFAULT_TIMEOUT,
      message: `the key file ${quote(keyFile)} is inside the volume itself`,
      advice: onRoot,
    };
  const hasKeyFolder = parseInt(machine.systemd.release, 10) >= KEY_FOLDER_SINCE;
  const found = (keyFile ? [keyFile] : hasKeyFolder ? defaultKeysOf(volume) : []).map((path) => machine.exists(path));
  const holder = keyFile && machine.deviceHolding(keyFile);
  const onHolder = holder ? machine.presence(holder) : undefined;
  if (keyFile && onHolder?.state === 'absent' && !onHolder.waits) {
    const message = `the key file ${quote(keyFile)} is on a device that is missing at boot`;
    return { state: 'fails', at, wait: DEFAULT_TIMEOUT, message, advice: onRoot };
  }
  const opens = found.includes(true) && keyOpens(volume, machine);
  if (opens === true) return onHolder?.state === 'unknown' ? undecided : { state: 'opens' };
  if (opens) return { state: 'unknown', what: opens };
  if (found.includes(undefined) || mayHaveToken(volume, machine)) return undecided;
  if (found.includes(true))
    return without(
      `the key file ${quote(keyFile ?? defaultKeysOf(volume).join())} does not unlock the volume${optionOf(volume, 'key-slot') ? ' with that `key-slot=`' : ''}`,
      'add that key with `cryptsetup luksAddKey`, or name the right file',
    );
  if (!keyFile)
    return without(
      'there is no key file',
      'if nobody will be at the console, add a key file with `cryptsetup luksAddKey`, and name it in the third field',
    );
  const isThereNow = machine.survey.paths[keyFile]?.type !== 'missing';
  return without(
    `the key file ${quote(keyFile)} ${isThereNow ? 'will be missing after the reboot' : 'does not exist'}`,
    onRoot,
  );
}

export function volumeResultOf(volume: Volume, machine: MachineFacts): VolumeResult {
  if (volume.encodingFault)
    return {
      state: 'fails',
      at: volume.name.origin,
      wait: 0,
      message: `systemd cannot read the crypttab line, because ${volume.encodingFault}`,
      advice: `run \`mountwright lint --fix ${CRYPTTAB}\``,
    };
  const ofDevice = resultFromDevice(volume, machine);
  if (ofDevice?.state === 'fails') return ofDevice;
  const { state, setting = '', at } = machine.survey.drivers[VOLUME_MODULE] ?? {};
  if (state === 'denied')
    return {
      state: 'fails',
      at: volume.name.origin,
      wait: 0,
      message: `${quote(setting)} in ${at} blocks the module for encrypted volumes`,
      advice: 'remove that line',
    };
  if (machine.survey.live && GENERATORS.every((path) => machine.survey.programs[path] === false))
    return {
      state: 'fails',
      at: volume.name.origin,
      wait: 0,
      message: 'systemd-cryptsetup-generator, which reads crypttab, is not installed',
      advice: installAdvice(SYSTEM_PACKAGES['systemd-cryptsetup'], machine.survey),
    };
  const ofKey = resultFromKey(volume, machine);
  const isReady = !machine.survey.live || (state && GENERATORS.some((path) => machine.survey.programs[path]));
  const ofTools: VolumeResult = isReady
    ? ofKey
    : { state: 'unknown', what: 'whether the module and programs that unlock the volume are installed' };
  return ofKey.state === 'opens' ? (ofDevice ?? ofTools) : ofKey;
}
