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
step service 'systemctl start mountwright-check && journalctl --sync && journalctl -o cat -t mountwright | tail -n 1'

try='reboot --molly-guard-do-nothing'
cp /etc/fstab /run/good; cp /etc/fstab /run/bad
echo 'LABEL=gone /srv ext4 defaults 0 2' >> /run/bad
cat /run/bad > /etc/fstab
step 'molly-guard off' "script -qec '$try' /dev/null < /dev/null"
set_to CHECK_BEFORE_REBOOT=yes
cat /run/good > /etc/fstab
step 'good boot' "script -qec '$try' /dev/null < /dev/null"

cat /run/bad > /etc/fstab
mkdir /run/metrics; set_to METRICS_FILE=/run/metrics/mountwright.prom
systemctl --quiet start mountwright-check 2> /dev/null
step 'service, bad boot' 'systemctl is-active mountwright-check; cd /run/metrics; stat -c %a *; grep ^mountwright_check_status *; ls'

# If one of these two rebooted, the guest would not report.
step 'answer no' 'echo no | script -qec reboot /dev/null'
mkfifo /run/silence
step 'no answer' 'script -qec reboot /dev/null <> /run/silence'
step 'answer yes' "echo yes | script -qec '$try' /dev/null"
step 'no terminal' "$try < /dev/null"
set_to REFUSE_UNATTENDED_REBOOT=yes
step 'no terminal, refused' 'reboot < /dev/null'
step 'no terminal, poweroff' 'poweroff --molly-guard-do-nothing < /dev/null'
set_to 'exit 3 "'
step 'broken setting' "$try < /dev/null"
