# Runs in the guest of Debian 12, whose mkfs made the images of the recordings too.
set -e
mkdir /tmp/images /tmp/content; cd /tmp/images; echo hello > /tmp/content/hello.txt
format() { truncate -s "$2" "$1"; "${@:3}" "$1" > /dev/null; }
for type in ext2 ext3 ext4; do format $type 64M mkfs.$type -q -L $type; done
format xfs 300M mkfs.xfs -q -L xfs
format btrfs 128M mkfs.btrfs -q -L btrfs
format f2fs 128M mkfs.f2fs -q -l f2fs
format vfat 64M mkfs.vfat -n vfat
format exfat 64M mkfs.exfat -L exfat
format ntfs 64M mkntfs -qFf -L ntfs
format udf 64M mkudffs -b 2048 -l udf
genisoimage -quiet -R -J -V iso9660 -o iso9660 /tmp/content
mksquashfs /tmp/content squashfs -quiet -no-progress
for image in *; do fallocate --dig-holes "$image"; done
tar -cSf /mnt/host/images.tar .
