// CephFS, through mount.ceph and the kernel's client.
import {
  decodeBytes,
  kernelsRead,
  quote,
  refuseGenericOptions,
  type Driver,
  type EntryContext,
  type Filesystem,
  type MountEntry,
  type Need,
  type Plugin,
} from 'mountwright/plugin';
import { diagnose, LOG_PREFIX } from './diagnose.js';
import { cephOptions, PRINT_THE_KEY } from './options.js';
import { checkSource, hasOldHelper, isCompleteSource, monitorsOf } from './source.js';

const READ_BY_HELPER = 'secretfile=*|conf=*|fs=*|nofallback|mandlock|nobrl|nolock';

const monAddrOf = ({ own }: MountEntry) =>
  own.findLast(({ name }) => name === 'mon_addr')?.shown.slice('mon_addr='.length);

const serversOf = (entry: MountEntry) =>
  monitorsOf(entry.source?.shown ?? '', monAddrOf(entry)).map((monitor) =>
    monitor.replace(/^(\[.*\]|[^:]*):\d+$/, '$1'),
  );

function needsHelper(entry: MountEntry, driver: Driver): boolean {
  return driver.find(READ_BY_HELPER) !== undefined || !isCompleteSource(entry.source?.text ?? '', monAddrOf(entry));
}

function checkSecretFile(driver: Driver, { probe, host }: EntryContext): void {
  const option = driver.find('secretfile=*');
  if (!option?.value) return;
  const at = option.origin;
  const file = option.value.startsWith('/') ? host.readFile(option.value) : undefined;
  const content = file?.state === 'read' ? decodeBytes(file.bytes) : undefined;
  if (probe && file?.state === 'missing') {
    const message = `the file named by ${quote(option.shown)} does not exist, so mount.ceph fails`;
    driver.refuse({ rule: 'missing-file', at, message, advice: 'correct the path' });
  } else if (content === undefined ? option.value.endsWith('.keyring') : /^\s*(\[|key\s*=)/.test(content)) {
    driver.report({
      rule: 'bad-value',
      severity: content === undefined ? 'warning' : 'error',
      effect: 'probably-fails',
      at,
      message: `${quote(option.shown)} ${content === undefined ? 'seems to name' : 'names'} a keyring, and mount.ceph fails unless the file contains only the key`,
      advice: `put ${PRINT_THE_KEY} in a separate file`,
    });
  }
}

function checkEntry(entry: MountEntry, driver: Driver, context: EntryContext): void {
  if (entry.source && !driver.remount) checkSource(entry.source, driver, context);
  if (entry.mountedBy === 'mount(2)') {
    const option = driver.find(READ_BY_HELPER);
    const advice = option?.name === 'secretfile' ? 'write `secret=`' : 'remove it';
    if (option) driver.reject(option, 'refused', 'unknown-option', ', because mount.ceph is not run', { advice });
    return;
  }
  checkSecretFile(driver, context);
  const noFallback = driver.find('nofallback');
  const unlessAbsent = { severity: 'warning', effect: 'probably-fails' } as const;
  if (noFallback && hasOldHelper(context))
    driver.reject(noFallback, 'refused', 'unsupported-option', ' unless mount.ceph is 17 or later', {
      ...unlessAbsent,
      advice: 'remove it',
    });
  // Where mount.ceph is not installed, mount(8) handles these itself and does not pass them on.
  const names =
    'user users nouser atime diratime norelatime nostrictatime iversion noiversion silent loud nosymfollow symfollow'.split(
      ' ',
    );
  refuseGenericOptions(entry, driver, context, names, needsHelper(entry, driver) ? {} : unlessAbsent);
}

function needs(entry: MountEntry, driver: Driver): Need[] {
  const client = { name: 'ceph.ko', reason: "the kernel's client", module: 'fs-ceph' };
  const reason = 'reads keys and ceph.conf, and resolves the names of monitors';
  return needsHelper(entry, driver) && entry.mountedBy !== 'mount(2)'
    ? [client, { name: 'mount.ceph', reason, programs: ['mount.ceph'] }]
    : [client];
}

const table: Filesystem = {
  types: ['ceph'],
  formerTypes: { cephfs: 'ceph' },
  about: "CephFS, through mount.ceph and the kernel's client.",
  helper: 'mount.ceph',
  get series() {
    return kernelsRead({ from: '3.10' });
  },
  genericParser: '5.5..',
  tokenParser: '..5.5',
  keepsOwners: true,
  options: cephOptions,
  // The monitors of `mon_addr=` are kept together, so that the advice can name the right separator.
  continues: (previous, next) => previous.startsWith('mon_addr=') && /^([\d.]+|\[.*\]|[\w.-]+(?=:))(:\d+)?$/.test(next),
  readValue(spec, _option, kernel, standard) {
    const value = standard();
    // Older kernels round a size or a time that is out of range.
    return typeof value === 'object' && spec.kind === 'number' && kernel.isIn('..4.14')
      ? { ...value, fate: 'uncertain' }
      : value;
  },
  check(driver) {
    const [first, ...others] = driver.accepted.filter(({ name }) => name === 'fs' || name === 'mds_namespace');
    const other = others.find(({ value }) => value !== first?.value);
    if (first && other && driver.kernel.isIn('5.17..'))
      driver.reject(other, 'refused', 'conflicting-options', ` after ${quote(first.shown)}`, {
        advice: 'remove one of them',
      });
  },
  checkEntry,
  needs,
  bootNeeds: (entry) => ({
    network: true,
    servers: serversOf(entry),
    doubt: 'whether the Ceph cluster accepts the mount',
  }),
  logPrefix: LOG_PREFIX,
  diagnose,
};

export const ceph: Plugin = { name: 'ceph', filesystems: [table], packages: { 'mount.ceph': 'ceph-common' } };
