// The machine on which the boots were recorded.
import { boot, memoryHost } from '../../src/index.js';
import { UNSURVEYED_MACHINE } from '../../src/model/boot/machine.js';
import { buildModel } from '../../src/model/boot/model.js';

const LABELS = ['root', 'data', 'media', 'USB', 'swap'];
const UUIDS = ['11111111-1111-4111-8111-111111111111', '2a222222-2222-4222-8222-222222222222', '4A4B-4C4D'];

export const GUEST_FILES = Object.fromEntries(
  [
    ...LABELS.map((label) => `/dev/disk/by-label/${label}`),
    ...UUIDS.map((uuid) => `/dev/disk/by-uuid/${uuid}`),
    '/dev/null',
    '/usr/lib/systemd/system/basic.target',
  ].map((path) => [path, '']),
);

export const ROOT = 'LABEL=root / ext4 errors=remount-ro 0 1\n';

/** The same model, on a machine whose units are as `unitKind` says. */
export const withUnitKinds = ({ mounts, systemd, machine }, unitKind) =>
  buildModel(mounts, systemd, { ...UNSURVEYED_MACHINE, networkFollowsDisks: machine.networkFollowsDisks, unitKind });

const inGuest = ({ files, ...options } = {}) => ({
  target: 'debian@12',
  host: memoryHost({ files: { ...GUEST_FILES, '/etc/passwd': 'root:x:0:0::/root:/bin/sh\n', ...files } }),
  look: true,
  without: ['gone'],
  ...options,
});

/** Boots on that machine, where the server `gone` is away. */
export const bootInGuest = (fstab, options) => boot(fstab, inGuest(options));

/** The same, with these units masked. */
export const bootWithMasked = (fstab, masked, options) =>
  bootInGuest(fstab, { ...options, survey: { units: Object.fromEntries(masked.map((name) => [name, 'masked'])) } });
