// The NFS client as a table, with the few things that its rows cannot express.
import { DEFAULT, listOf, makeOption, quote } from 'mountwright/plugin';
import type { BadValue, Conflict, Driver, Kernel, KernelOption, Option, SettingValue, Table } from 'mountwright/plugin';
import { kernelOptions, otherOptions } from '../../../schemas/nfs/options.js';
import { familyOf } from '../helper/transport.js';
import { CACHE_TIMES, settle } from './effects.js';
import { QUIRKS, SERIES, type Quirk } from './series.js';
import { NFS_SHOWN } from './shown.js';

type Nfs = Driver<Quirk>;

const LOCAL_LOCKS = ['none', 'flock', 'posix', 'all'];
const DEFAULT_VERSION = makeOption('vers', null, DEFAULT);

function readValue(
  spec: KernelOption,
  { name, value }: Option,
  kernel: Kernel<Quirk>,
  standard: () => SettingValue | BadValue,
): SettingValue | BadValue {
  if (spec.kind === 'number' && !kernel.readsOctal && value && /^\+?0./.test(value)) {
    const number = /^\+?\d+$/.test(value) ? Number(value) : NaN;
    return number >= (spec.min ?? 0) && number <= (spec.max ?? Infinity) ? number : { advice: `write ${spec.value}` };
  }
  if (name === 'rdirplus' && (value === 'none' || value === 'force')) {
    if (kernel.rdirplusTakesValue) return value === 'force' && value;
    return value === 'none'
      ? { advice: 'this value was added in Linux 6.15, so write `nordirplus`', equivalent: 'nordirplus' }
      : { advice: 'this value was added in Linux 6.15, so remove the option' };
  }
  const read = standard();
  // With a value, a `no` form is not recognised at all.
  const isKnownName = !(value !== null && spec.kind !== 'text' && /^no/.test(name));
  return typeof read === 'object' && kernel.sloppyCoversNamesOnly && isKnownName ? { ...read, excusable: false } : read;
}

function apply({ setting }: KernelOption, option: Option, value: SettingValue, { settings }: Nfs): boolean {
  switch (setting) {
    case 'vers': {
      // A bare 4 leaves the minor version as it is.
      const [major = '', minor] = String(value).split('.');
      settings.imply('vers', major, option);
      if (minor !== undefined) settings.imply('minorversion', Number(minor), option);
      return true;
    }
    case 'minorversion':
    case 'mountaddr':
      settings.imply(setting, value, option);
      return true;
    case 'proto':
      settings.set('proto', String(value).replace('6', ''), option);
      return true;
    case 'recovery':
      if (value === 'hard' && settings.setBy('softreval')?.name === 'softreval')
        settings.set('softreval', false, option);
      else if (value === 'softerr' || (value === 'hard' && settings.setBy('softreval')))
        settings.imply('softreval', value === 'softerr', option);
      return false;
    case 'actimeo':
      for (const name of CACHE_TIMES) settings.set(name, value, option);
      return true;
    case 'acregmin':
    case 'acregmax':
    case 'acdirmin':
    case 'acdirmax':
      // These are usually written after `actimeo=`, to override a part of it.
      if (settings.setBy(setting)?.name === 'actimeo') settings.forget(setting);
      return false;
    case 'lock':
      settings.imply('local_lock', value ? 'none' : 'all', option);
      return false;
    case 'local_lock': {
      const kinds = LOCAL_LOCKS.indexOf(String(value));
      const before = LOCAL_LOCKS.indexOf(String(settings.get('local_lock')));
      settings.imply('local_lock', LOCAL_LOCKS[kinds && kinds | before] ?? value, option);
      return true;
    }
    default:
      return false;
  }
}

/** A transport that is named with `proto=` names an address family too. */
function checkFamily(driver: Nfs, name: string, address: SettingValue | undefined): void {
  const option = driver.accepted.findLast((candidate) => candidate.name === name);
  if (!option?.value || option.origin.kind !== 'text' || !/^[\d:]|:/.test(String(address))) return;
  const family = familyOf(String(address));
  if (option.value.endsWith('6') === (family === 6)) return;
  const meant = option.value.replace(/6?$/, family === 6 ? '6' : '');
  driver.reject(option, 'refused', 'conflicting-options', ` for an IPv${family} address`, {
    advice: `write \`${name}=${meant}\``,
  });
}

function checkVersion(driver: Nfs): void {
  const { settings, kernel } = driver;
  const isFour = settings.get('vers') === '4';
  const minor = Number(settings.get('minorversion') ?? 0);
  const version = isFour ? `4.${minor}` : settings.get('vers');
  const conflict = (setting: string, advice: string) => {
    const option = settings.setBy(setting);
    if (option) driver.reject(option, 'refused', 'conflicting-options', ` with version ${version}`, { advice });
  };
  if (minor !== 0 && !isFour) conflict('minorversion', 'only version 4 has minor versions, so remove it');
  if (settings.get('migration') && version !== '4.0') conflict('migration', 'write `vers=4.0`, or remove it');
  if (isFour && settings.get('proto') === 'udp' && kernel.refusesUdpForV4)
    conflict('proto', 'version 4 never runs over UDP, so write `proto=tcp`');
}

function check(driver: Nfs): void {
  const { settings, remount, rejected } = driver;
  if (!remount) {
    const address = settings.setBy('addr');
    if (address && /^(0\.0\.0\.0|::)$/.test(address.value ?? ''))
      driver.reject(address, 'refused', 'bad-value', '', { advice: "write the server's own address" });
    checkFamily(driver, 'proto', settings.get('addr'));
    checkFamily(driver, 'mountproto', settings.get('mountaddr') ?? settings.get('addr'));
    if (!settings.setBy('vers')) settings.imply('vers', driver.type === 'nfs4' ? '4' : '3', DEFAULT_VERSION);
    if (!rejected.some(({ option }) => /^(v\d|(nfs)?vers$)/.test(option.name))) checkVersion(driver);
  }
  const sec = settings.setBy('sec');
  const lost = String(settings.get('sec')).match(/lkey|spkm3/g);
  if (sec && lost && lost.length === String(settings.get('sec')).split(':').length) {
    const message = `${quote(sec.shown)} is likely to be refused, because Linux has no mechanism for ${listOf([...new Set(lost)])}`;
    const advice = 'write `sec=krb5` or `sec=sys`';
    driver.report({ rule: 'likely-refused', at: sec.origin, message, advice });
  }
  settle(driver);
}

const conflicts = (): Conflict[] => [
  {
    when: 'xprtsec=tls|xprtsec=mtls',
    with: 'udp|rdma|proto=udp|proto=udp6|proto=rdma|proto=rdma6',
    advice: 'TLS runs over TCP only, so remove one of them',
  },
  {
    when: 'udp|proto=udp|proto=udp6',
    rule: 'nfs/depends-on-build',
    fate: 'likely',
    linux: QUIRKS.mayLackUdp,
    builds: ['debian', 'ubuntu', 'rhel'],
    advice: 'kernels are by default built without NFS over UDP (CONFIG_NFS_DISABLE_UDP_SUPPORT), so write `proto=tcp`',
  },
  {
    when: 'v2|vers=2|nfsvers=2',
    rule: 'nfs/depends-on-build',
    fate: 'likely',
    builds: ['rhel'],
    spares: ['debian', 'ubuntu'],
    advice: 'version 2 needs a kernel built with CONFIG_NFS_V2, and few servers still offer it, so use version 3',
  },
  ...['cert_serial=*', 'privkey_serial=*'].map((when): Conflict => ({
    when,
    fate: 'likely',
    advice:
      "a key with that serial number must exist, and the number changes at each boot, so name the key's file in tlshd.conf",
  })),
  { when: 'intr', fate: 'ignored', equivalent: '', advice: 'the kernel has ignored it since 2.6.25, so remove it' },
  { when: 'nointr', fate: 'harmless', equivalent: '', advice: 'the kernel has ignored it since 2.6.25, so remove it' },
];

export const NFS_TABLE: Table<Quirk> = {
  series: SERIES,
  quirks: QUIRKS,
  genericParser: '5.6..',
  sloppyAnywhere: '..5.6',
  options: () => [...otherOptions(), ...kernelOptions()],
  conflicts,
  shown: NFS_SHOWN,
  defaults: {
    timeo: (settings) => (settings.get('proto') === 'udp' ? 11 : 600),
    retrans: (settings) => (settings.get('proto') === 'udp' ? 3 : 2),
  },
  readValue,
  apply,
  check,
};
