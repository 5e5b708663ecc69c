# Makes mounts fail in a guest, each for one known cause, and prints what the programs and the kernel said.
# It recorded test/data/failures-more.jsonl: copy it and guest-nfs into a directory, and give it to guest-run.
[ -e /.out/start ] || { echo 'run this only inside guest-run' >&2; exit 2; }
. /etc/os-release
modprobe loop; mkdir -p /mnt/x /etc/cifs /srv/lower /srv/upper /srv/work
printf 'username=alice\npassword=s3cret\n' > /etc/cifs/alice
printf 'username=bob\npassword=a,b c#d\n' > /etc/cifs/bob
json() { sed -z 's/\\/\\\\/g; s/"/\\"/g; s/\n/\\n/g; s/\t/\\t/g; s/[\x01-\x1f]//g'; }
# ID CAUSE OPTION LINE
try() {
  echo "$4 0 0" > /etc/fstab; dmesg -C
  said=$(timeout 40 mount "$(echo "$4" | cut -d' ' -f2)" 2>&1 < /dev/null); status=$?
  [ $status = 0 ] && { umount /mnt/x; echo "# $1 mounted"; return; }
  printf '{"id": "%s@%s", "target": "debian@%s", "cause": "%s", "option": %s, "fstab": "%s", "status": %s, "said": "%s", "kernel": "%s"}\n' \
    "$1" "$VERSION_ID" "$VERSION_ID" "$2" "$([ "$3" = - ] && echo null || echo "\"$3\"")" "$(json < /etc/fstab)" $status \
    "$(echo "$said" | json)" "$(dmesg | json)"
}
disk() { losetup -D; rm -f /tmp/disk; truncate -s "$1" /tmp/disk; losetup /dev/loop0 /tmp/disk; shift; [ $# = 0 ] || "$@" /dev/loop0 > /dev/null 2>&1; }
spoil() { head -c "$2" /dev/zero | tr '\0' '\252' | dd of=/dev/loop0 bs=1 seek="$1" conv=notrunc,fsync status=none; }
shrink() { truncate -s "$1" /tmp/disk; losetup -c /dev/loop0; }
D='/dev/loop0 /mnt/x' A=credentials=/etc/cifs/alice

printf '[private]\npath = /srv/data\nvalid users = alice\n[sealed]\npath = /srv/data\nsmb encrypt = required\n' >> /etc/samba/smb.conf
smbcontrol smbd reload-config
try not-a-valid-user access - "//nas/private /mnt/x cifs credentials=/etc/cifs/bob"
try guest-refused access - "//nas/data /mnt/x cifs guest"
try no-such-folder share - "//nas/data/absent /mnt/x cifs $A"
try folder-of-no-share share - "//nas/absent/folder /mnt/x cifs $A"
try seal-on-smb2 access - "//nas/sealed /mnt/x cifs $A,vers=2.1"
try no-route unreachable - "//192.0.2.1/data /mnt/x cifs $A"
try no-ticket login - "//nas/data /mnt/x cifs sec=krb5,username=alice"
try unknown-group option gid "//nas/data /mnt/x cifs $A,gid=nobody9"
try cifs-mount-point mount-point - "//nas/data /mnt/none cifs $A"
try comma-in-password option - "//nas/data /mnt/x cifs username=alice,password=s3c,rettail"
bash guest-nfs > /dev/null 2>&1
try nfs-port-closed unreachable - "nas:/srv/nfs /mnt/x nfs vers=4.2,port=2050,retry=0"
try nfs-no-route unreachable - "192.0.2.1:/srv/nfs /mnt/x nfs vers=4.2,retry=0"
try nfs-name name - "nsa:/srv/nfs /mnt/x nfs defaults"
try nfs3-no-export share - "nas:/srv/gone /mnt/x nfs vers=3"
try nfs-mount-point mount-point - "nas:/srv/nfs /mnt/none nfs defaults"
try nfs-bad-version option vers "nas:/srv/nfs /mnt/x nfs vers=four"
disk 32M; try blank-ext4 type - "$D ext4 defaults"; try blank-auto type - "$D auto defaults"
disk 32M mkfs.ext4 -q
for type in xfs btrfs vfat exfat ntfs-3g f2fs squashfs iso9660; do try "ext4-as-$type" type - "$D $type defaults"; done
try ext4-bad-value option commit "$D ext4 commit=soon"
try ext4-dax option dax "$D ext4 dax"
try unknown-user option uid "$D vfat uid=nobody9"
touch /mnt/file; try mount-point-is-a-file mount-point - "/dev/loop0 /mnt/file ext4 defaults"
ln -s /nowhere /mnt/link; try dangling-link mount-point - "/dev/loop0 /mnt/link ext4 defaults"
spoil 1400 16; try ext4-superblock-checksum damaged - "$D ext4 defaults"
disk 32M mkfs.ext4 -q; spoil 2048 512; try ext4-descriptors damaged - "$D ext4 defaults"
disk 32M mkfs.ext4 -q; debugfs -w -R 'feature FEATURE_I30' /dev/loop0 > /dev/null 2>&1; try ext4-new-feature driver - "$D ext4 defaults"
disk 32M mkswap; try swap-as-auto type - "$D auto defaults"
disk 32M; echo -n key | cryptsetup -q luksFormat --pbkdf pbkdf2 --pbkdf-force-iterations 1000 /dev/loop0 -; try luks-as-auto type - "$D auto defaults"
disk 320M mkfs.xfs -q; spoil 300 8; try xfs-superblock-checksum damaged - "$D xfs defaults"
disk 320M mkfs.xfs -q; try xfs-norecovery option norecovery "$D xfs norecovery"; shrink 200M; try xfs-shrunk damaged - "$D xfs defaults"
disk 200M mkfs.btrfs -q; try no-subvolume option subvol "$D btrfs subvol=@home"; try btrfs-compress option compress "$D btrfs compress=lz4"
shrink 150M; try btrfs-shrunk damaged - "$D btrfs defaults"
disk 200M; truncate -s 200M /tmp/second; losetup /dev/loop1 /tmp/second; mkfs.btrfs -q -d raid1 /dev/loop0 /dev/loop1 > /dev/null
losetup -d /dev/loop1; btrfs device scan -u; try btrfs-member-gone device - "$D btrfs defaults"
disk 32M mkfs.vfat; try vfat-charset option iocharset "$D vfat iocharset=utf-8"
try device-absent device - "/dev/sdz1 /mnt/x ext4 defaults"
try uuid-absent device - "UUID=0a222222-2222-4222-8222-222222222222 /mnt/x ext4 defaults"
try bind-source-absent file - "/srv/absent /mnt/x none bind"
try image-absent file - "/srv/absent.img /mnt/x ext4 loop"
try overlay-layer-absent file - "overlay /mnt/x overlay lowerdir=/srv/absent,upperdir=/srv/upper,workdir=/srv/work"
try tmpfs-size option size "tmpfs /mnt/x tmpfs size=1GB"
try fuse-program-absent helper - "/srv /mnt/x fuse.absentfs defaults"
try sshfs-closed unreachable - "alice@nas:/srv /mnt/x fuse.sshfs port=2222"
try sshfs-name name - "alice@nsa:/srv /mnt/x fuse.sshfs defaults"
rm /sbin/mount.fuse*; try mount-fuse-absent helper - "alice@nas:/srv /mnt/x fuse.sshfs IdentityFile=/root/key"
try line-dropped syntax - "/dev/loop0 /mnt/x ext4 defaults, noatime"
