// What btrfs(8) reports about a filesystem, and whether it has the subvolume that a line asks for.
import { normalPath, quote, Speller, type DiskTraits, type Driver } from 'mountwright/plugin';

const TOP_LEVEL = '5';
/** The inode number of every subvolume's own top directory. */
const TOP_DIRECTORY = '256';

type Run = Parameters<NonNullable<DiskTraits['examine']>>[1];

interface Subvolume {
  parent: string;
  /** Relative to the parent subvolume. */
  path: string;
}

/** The list gives a path from the mounted subvolume for those inside it, and from the top level for the rest. */
function fromList(listing: string, mountedId = TOP_LEVEL): Record<string, string> {
  const rows = [...listing.matchAll(/^ID (\d+) gen \d+ top level (\d+) path (.+)$/gm)];
  const all = new Map(rows.map(([, id = '', parent = '', path = '']) => [id, { parent, path }]));
  const prefix = all.get(mountedId)?.path;
  const isInside = ({ parent }: Subvolume, depth = 0): boolean => {
    const above = all.get(parent);
    return parent === mountedId || (above !== undefined && depth < all.size && isInside(above, depth + 1));
  };
  return Object.fromEntries(
    [...all].map(([id, it]) => [id, prefix && isInside(it) ? `${prefix}/${it.path}` : it.path]),
  );
}

/** The tree of roots names each subvolume, but not the plain directories that lead to it. */
function fromTree(dump: string): Record<string, string> {
  const rows = [
    ...dump.matchAll(/key \((\w+) ROOT_REF (\d+)\).*\n\s*root ref key dirid (\d+) sequence \d+ name (.+)/g),
  ];
  const all = new Map(
    rows.map(([, parent = '', id = '', folder, name = '']) => [
      id,
      { parent, path: folder === TOP_DIRECTORY ? name : `*/${name}` },
    ]),
  );
  const pathOf = ({ parent, path }: Subvolume, depth = 0): string => {
    const above = depth < all.size ? all.get(parent) : undefined;
    return above ? `${pathOf(above, depth + 1)}/${path}` : path;
  };
  return Object.fromEntries([...all].map(([id, subvolume]) => [id, pathOf(subvolume)]));
}

/** Counts the files only where that is quick: when they all fit in one block of the top-level subvolume. */
function filesIn(roots: string, devices: readonly string[], run: Run): number | undefined {
  if (/ROOT_REF/.test(roots) || /FS_TREE ROOT_ITEM[^]*?\slevel (\d+)/.exec(roots)?.[1] !== '0') return undefined;
  const dump = run('btrfs', ['inspect-internal', 'dump-tree', '--noscan', '-t', 'fs', ...devices])?.output;
  return dump?.match(/^\s*item \d+ key \(\d+ INODE_ITEM/gm)?.slice(1).length;
}

export const btrfsDisk: DiskTraits = {
  mixesAccess: true,
  tells: ['features', 'bytes', 'members', 'subvolumes'],
  features: [
    { name: /^compress_zstd$/, linux: '4.14..' },
    { name: /^metadata_uuid$/, linux: '5.0..' },
    { name: /^raid1c34$/, linux: '5.5..' },
    { name: /^block_group_tree$/, linux: '6.1..' },
    { name: /^simple_quota$/, linux: '6.7..' },
    { name: /^unknown_incompat_/, refusedBy: 'known-kernels' },
    { name: /^unknown_compat_ro_/, refusedBy: 'known-kernels', sparedBy: ['ro'] },
  ],
  folderFor(options, superblock) {
    const last = (wanted: string) => options.findLast(({ name }) => name === wanted)?.value ?? undefined;
    const id = last('subvolid') ?? superblock?.defaultSubvolume;
    const path = last('subvol') ?? (id === TOP_LEVEL || id === '0' ? '' : superblock?.subvolumes?.[id ?? '']);
    return path === undefined ? undefined : normalPath(path);
  },
  examine({ devices, mounted }, run) {
    const header = run('btrfs', ['inspect-internal', 'dump-super', devices[0] ?? ''])?.output ?? '';
    const members = Number(/^num_devices\s+(\d+)/m.exec(header)?.[1]);
    if (!(members > 0)) return undefined;
    // btrfs(8) prints the bits that it has no name for as one number.
    const flags = [...header.matchAll(/^((?:in)?compat\w*)_flags.*\n\s+\(([^)]*)\)/gm)]
      .map(([, kind, names = '']) => names.replace('unknown flag: ', `unknown_${kind}_`))
      .join();
    // The size of this member, not of the whole filesystem.
    const bytes = Number(/^dev_item\.total_bytes\s+(\d+)/m.exec(header)?.[1]) || undefined;
    const found = { members, bytes, features: flags.toLowerCase().match(/\w+/g) ?? [] };
    // A mounted filesystem may have changes that have not reached the disk.
    const listed = mounted
      ? run('btrfs', ['subvolume', 'list', mounted.target])
      : run('btrfs', ['inspect-internal', 'dump-tree', '--noscan', '-t', 'root', ...devices]);
    if (listed?.status !== 0 || !(mounted ? /^(ID |$)/ : /FS_TREE ROOT_ITEM/).test(listed.output)) return found;
    const mountedId = /(?:^|,)subvolid=(\d+)/.exec(mounted?.options ?? '')?.[1];
    if (!mounted) return { ...found, subvolumes: fromTree(listed.output), files: filesIn(listed.output, devices, run) };
    const [, defaultSubvolume] =
      /^ID (\d+)/.exec(run('btrfs', ['subvolume', 'get-default', mounted.target])?.output ?? '') ?? [];
    return { ...found, subvolumes: fromList(listed.output, mountedId), defaultSubvolume };
  },
};

function mayMatch(known: string, path: string): boolean {
  const [first = '', ...rest] = known.split('*');
  return rest.length === 0 ? known === path : path.startsWith(first) && path.endsWith(rest.at(-1) ?? '');
}

export function checkSubvolume<Quirk extends string>(driver: Driver<Quirk>): void {
  const { superblock, settings, remount } = driver;
  if (!superblock?.subvolumes || remount) return;
  const known = Object.entries({ [TOP_LEVEL]: '', ...superblock.subvolumes });
  const [byPath, byId] = [settings.setBy('subvol'), settings.setBy('subvolid')];
  const path = normalPath(`/${byPath?.value ?? ''}`).slice(1);
  const id = String(Number(byId?.value) || TOP_LEVEL);
  const ids = known.filter(([, name]) => !byPath || mayMatch(name, path)).map(([number]) => number);
  const rule = 'missing-subvolume';
  if (byPath && ids.length === 0) {
    const names = known.map(([, name]) => name).filter((name) => name !== '' && !name.includes('*'));
    const meant =
      names.find((name) => name.replaceAll('@', '') === path.replaceAll('@', '')) ?? new Speller(names).nearest(path);
    const message = `this filesystem has no subvolume ${quote(byPath.value ?? '')}, so the mount fails`;
    const advice = meant
      ? `did you mean ${quote(`subvol=${meant}`)}?`
      : 'run `btrfs subvolume list` to see the subvolumes';
    driver.refuse({ rule, at: byPath.origin, message, advice });
  } else if (byId && Number(byId.value) !== 0 && !ids.includes(id)) {
    const fault = byPath
      ? `${quote(byPath.shown)} has the id ${ids[0]}, not ${id}`
      : `this filesystem has no subvolume with the id ${id}`;
    const advice = byPath ? `remove ${quote(byId.shown)}` : 'name the subvolume with `subvol=`';
    driver.refuse({ rule, at: byId.origin, message: `${fault}, so the mount fails`, advice });
  }
}
