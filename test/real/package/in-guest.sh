# Run by package.test.js inside the guest, whose changes to /usr and /etc are thrown away.
[ "$(hostname)" = guest ] && [ "$PWD" = /mnt/host ] || exit 1
step() { echo "== $1"; timeout 200 bash -c "$2" 2>&1; echo "status $?"; }

rm -f /usr/bin/node /usr/bin/nodejs /usr/local/bin/node /etc/dpkg/dpkg.cfg.d/*
mkdir -p /var/lib/dpkg/{info,updates} /mnt/a
cp status /var/lib/dpkg/status
echo '//nas/data /mnt/a cifs username=alice,password=s3cret,sec=ntlm,vers=1.0 0 0' > /tmp/old
printf 'tmpfs / tmpfs defaults 0 0\n//nas/public /mnt/a cifs guest,nofail 0 0\n' > /etc/fstab
state='cat /etc/fstab /proc/mounts; ls -l /usr/sbin/mount.*'
bash -c "$state" > /tmp/before

step 'no node' 'command -v node'
step install 'dpkg --install mountwright.deb'
step unchanged "{ $state; } | cmp /tmp/before"
step lint 'mountwright lint'
step manual 'zcat /usr/share/man/man1/mountwright.1.gz | sed -n 1p'

truncate -s 8M /root/disk.img; mkfs.ext4 -q /root/disk.img
step survey "echo '/root/disk.img /mnt/a xfs loop 0 0' | mountwright lint - --probe --format gcc"

hook=/etc/kernel/postinst.d/zz-mountwright
cat /tmp/old > /etc/fstab
echo 'tmpfs / tmpfs defaults 0 0' >> /etc/fstab
step 'hook off' "$hook 6.12.9-amd64"
sed -i s/=no/=yes/ /etc/default/mountwright
step 'hook, good kernel' "$hook 5.10.0-30-amd64"
step 'hook, bad kernel' "$hook 6.12.9-amd64"
plugin=/usr/lib/kernel/install.d/99-mountwright.install
# The other plugins would need that kernel's modules.
mkdir -p /boot /etc/kernel/install.d; : > /tmp/vmlinuz
for other in /usr/lib/kernel/install.d/*; do [ $other = $plugin ] || ln -sf /dev/null /etc/kernel/install.d/${other##*/}; done
step kernel-install 'kernel-install add 6.12.9-amd64 /tmp/vmlinuz'
step 'kernel-install, from a kernel package' 'DEB_MAINT_PARAMS=configure kernel-install add 6.12.9-amd64 /tmp/vmlinuz'
step 'kernel-install remove' 'kernel-install remove 6.12.9-amd64'

# A process that writes to a frozen filesystem cannot be killed, like one that waits for a dead disk.
modprobe -a loop ext4
mkdir /mnt/frozen && mount -o loop /root/disk.img /mnt/frozen && fsfreeze --freeze /mnt/frozen
echo 'require("fs").writeFileSync("/mnt/frozen/a", "")' > /tmp/stuck.cjs
step 'frozen disk' 'mountwright check --plugin /tmp/stuck.cjs | cat; status=${PIPESTATUS[0]}
  echo "stuck: $(cat /proc/[0-9]*/stat | grep -c "(mountwright) D")"; exit $status'
fsfreeze --unfreeze /mnt/frozen

echo 'exit 3 "' >> /etc/default/mountwright
step 'hook, broken setting' "$hook 6.12.9-amd64"

printf '//nas/%s /mnt/%s cifs guest,nofail 0 0\n' public a absent b > /tmp/shares
step connect 'mountwright check /tmp/shares --connect --format json | tr -d " \n"; echo'

read='cat /mnt/a/hello.txt && umount /mnt/a'
step mount "PASSWD=s3cret mountwright mount //nas/data /mnt/a -o username=alice && $read"
mv /usr/sbin/mount.cifs /usr/sbin/mount.cifs.distrib
ln -s /usr/bin/mountwright /usr/sbin/mount.cifs
step 'as the helper' "mount -t cifs //nas/public /mnt/a -o guest && $read"
rm /usr/sbin/mount.cifs.distrib
step 'as the only helper' 'mount -t cifs //nas/public /mnt/a -o guest'

systemctl --quiet enable mountwright-check.timer
step purge 'dpkg --purge mountwright'
step 'left behind' "ls -d /usr/bin/mountwright /usr/share/doc/mountwright /etc/default/mountwright $hook $plugin \
  /etc/molly-guard/run.d/20-mountwright /etc/systemd/system/timers.target.wants/mountwright-check.timer"
