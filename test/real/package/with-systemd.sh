# Run by package.test.js in a guest under systemd, which reboots afterwards.
[ "$(cat /etc/hostname)" = guest ] && [ -d /usr/local/lib/mountwright/dist/files ] || exit 1
step() { echo "== $1"; bash -c "$2" 2>&1; echo "status $?"; }
set_to() { echo "$1" >> /etc/default/mountwright; }

cd /usr/local/lib/mountwright/dist
cp -r files/etc files/usr molly-guard/etc /
ln -s /usr/local/bin/mountwright /usr/bin/mountwright
# What molly-guard's package does. Its own question, for the host name, is asked only over SSH.
cp -r molly-guard/lib/molly-guard /lib
rm /etc/molly-guard/run.d/30-query-hostname
for name in reboot poweroff; do mv /sbin/$name /lib/molly-guard; ln -s /lib/molly-guard/molly-guard /sbin/$name; done
ln -sf /bin/systemctl /lib/molly-guard/reboot; ln -sf /bin/systemctl /lib/molly-guard/poweroff
cd /

systemctl daemon-reload
systemctl --quiet preset mountwright-check.timer
step 'timer off' 'systemctl is-enabled mountwright-check.timer'
step 'timer on' 'systemctl --quiet enable --now mountwright-check.timer && systemctl is-active mountwright-check.timer'
systemctl --quiet disable --now mountwright-check.timer

echo 'LABEL=gone /srv ext4 defaults 0 2' >> /etc/fstab
mkdir /run/metrics; set_to METRICS_FILE=/run/metrics/mountwright.prom
systemctl --quiet start mountwright-check 2> /dev/null
step 'service, bad boot' 'systemctl is-active mountwright-check; cd /run/metrics; stat -c %a *; grep ^mountwright_check_status *; ls'

step 'molly-guard off' "script -qec 'reboot --molly-guard-do-nothing' /dev/null < /dev/null"
set_to CHECK_BEFORE_REBOOT=yes
# If this rebooted, the guest would not report.
step 'answer no' 'echo no | script -qec reboot /dev/null'
