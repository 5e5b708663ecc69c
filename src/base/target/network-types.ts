// The filesystem types and FUSE programs that use the network. A plugin can add others, with `network` or `bootNeeds`.

interface NetworkType {
  /** The first release of systemd that mounts it after the network even without `_netdev`. */
  readonly systemdSince?: number;
  /** It is widely used, and mount(8) runs a helper for it. */
  readonly isCommon?: true;
  /** Its program needs the network even if the source names no server, as with a bucket. */
  readonly alwaysConnects?: true;
}

const rows = (names: string, traits: NetworkType) => names.split(' ').map((name) => [name, traits] as const);

export const NETWORK_TYPES: ReadonlyMap<string, NetworkType> = new Map([
  ...rows('cifs smbfs ncpfs ncp gfs gfs2', { systemdSince: 0 }),
  ...rows('nfs nfs4', { systemdSince: 0, isCommon: true }),
  ...rows('afs', { systemdSince: 219, isCommon: true }),
  ...rows('ceph', { systemdSince: 245, isCommon: true, alwaysConnects: true }),
  ...rows('glusterfs', { systemdSince: 0, isCommon: true, alwaysConnects: true }),
  ...rows('lustre', { systemdSince: 232, isCommon: true }),
  ...rows('davfs', { systemdSince: 245, isCommon: true, alwaysConnects: true }),
  ...rows('sshfs', { systemdSince: 0, isCommon: true, alwaysConnects: true }),
  ...rows('fuse.sshfs fuse.glusterfs fuse.curlftpfs', { isCommon: true }),
  ...rows('pvfs2 ocfs2', { systemdSince: 232 }),
  ...rows('smb3', { systemdSince: 241 }),
  ...rows('orangefs', { systemdSince: 250 }),
  ...rows('gpfs coda', {}),
  ...[
    'curlftpfs httpdirfs webdavfs smbnetfs rclone rclonefs google-drive-ocamlfuse onedriver',
    's3fs goofys geesefs mount-s3 s3backer gcsfuse blobfuse blobfuse2 ossfs cosfs obsfs efs aznfs',
    'ceph-fuse juicefs weed moosefs mfsmount lizardfs beegfs wekafs quobyte',
  ].flatMap((names) => rows(names, { alwaysConnects: true })),
]);

export const networkTypesWith = (trait: keyof NetworkType): string[] =>
  [...NETWORK_TYPES.keys()].filter((name) => NETWORK_TYPES.get(name)?.[trait] !== undefined);
