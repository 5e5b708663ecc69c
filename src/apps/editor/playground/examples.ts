export interface PlaygroundExample {
  title: string;
  target: string;
  upgrade: string;
  text: string;
}

const example = (title: string, text: string, more: Partial<PlaygroundExample> = {}): PlaygroundExample => ({
  title,
  target: 'debian@12',
  upgrade: 'debian@13',
  text: text.trimStart(),
  ...more,
});

export const EXAMPLES: readonly [PlaygroundExample, ...PlaygroundExample[]] = [
  example(
    'A refused option',
    `
# source       mount point  type   options                      dump pass
LABEL=root     /            ext4   errors=remount-ro            0 1
LABEL=data     /srv         xfs    noatime,nobarrier            0 0
LABEL=backup   /srv/backup  ext4   noatime,nofail               0 2
tmpfs          /tmp         tmpfs  size=2G,mode=1777            0 0
nas:/media     /mnt/media   nfs    ro,x-systemd.automount       0 0
//nas/photos   /mnt/photos  cifs   guest,file_mode=644,nofail   0 0
`,
  ),
  example(
    'A disk that may be missing',
    `
# Switch the disks off, one at a time.
LABEL=root     /               ext4   defaults             0 1
LABEL=usb      /mnt/usb        ext4   defaults             0 2
/mnt/usb/www   /var/www        none   bind                 0 0
LABEL=scratch  /mnt/scratch    ext4   nofail               0 2
files:/home    /home           nfs4   _netdev              0 0
`,
  ),
  example(
    'An upgrade',
    `
# This works on Ubuntu 18.04. See what has to change under "Upgrade".
LABEL=root     /            ext4   errors=remount-ro                        0 1
LABEL=data     /srv         xfs    noatime,nobarrier                        0 0
//nas/office   /mnt/office  cifs   credentials=/etc/office,sec=ntlm,nofail  0 0
`,
    { target: 'ubuntu@18.04', upgrade: 'ubuntu@24.04' },
  ),
  example(
    'Copied from a web page',
    `
LABEL=root / ext4 errors=remount\u2013ro 0 1
//nas/My Music /mnt/music cifs guest,nofail 0 0
//nas/video /mnt/video cifs guest, iocharset=utf8, nofail 0 0
LABEL=usb /mnt/usb vfat defualts,nofail 0 0
`,
  ),
  example(
    'A compose file',
    `
services:
  player:
    image: player
    volumes: ['music:/music']
volumes:
  music:
    driver_opts:
      type: cifs
      device: //192.0.2.7/music
      o: username=guest,password=,file_mode=644,nofail
`,
  ),
  example('Your own file', ''),
];
