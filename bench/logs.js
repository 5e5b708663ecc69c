// A long journal, as `journalctl` prints it on a host with containers: most of it is not about mounts, and a tenth nearly is.
const LINES = [
  (n) =>
    `sshd[${n}]: Accepted publickey for deploy from 192.0.2.${n % 250} port ${n % 60_000} ssh2: ED25519 SHA256:k${n}`,
  (n) => `systemd[1]: Started session-${n}.scope - Session ${n} of User deploy.`,
  (n) => `systemd[1]: run-docker-runtime\\x2drunc-moby-${n.toString(16)}-runc.mount: Deactivated successfully.`,
  (n) =>
    `kernel: [UFW BLOCK] IN=eth0 OUT= SRC=198.51.100.${n % 250} DST=192.0.2.1 LEN=40 TTL=244 ID=${n} PROTO=TCP DPT=23`,
  (n) =>
    `dockerd[812]: time="2026-03-01T10:00:00Z" level=info msg="ignoring event" container=${n.toString(16)} module=libcontainerd`,
  (n) => `CRON[${n}]: pam_unix(cron:session): session opened for user root(uid=0) by (uid=0)`,
  (n) => `nginx[920]: 192.0.2.${n % 250} - - "GET /api/items/${n} HTTP/1.1" 200 512 "-" "curl/8.5.0"`,
  (n) => `kernel: veth${n.toString(16)}: entered promiscuous mode`,
  (n) => `postfix/smtpd[${n}]: warning: unknown[198.51.100.7]: SASL LOGIN authentication failed`,
  (n) =>
    n % 20 === 9
      ? `systemd[1]: Mounted snap-core-${n}.mount - Mount unit for core, revision ${n}.`
      : `systemd[1]: backup-${n}.service: Failed with result 'exit-code'.`,
];

const FAILURE = [
  'mount[700]: mount: /srv: wrong fs type, bad option, bad superblock on /dev/sdb1, missing codepage or helper program, or other error.',
  "kernel: ext4: Unknown parameter 'umask'",
  'systemd[1]: Failed to mount srv.mount - /srv.',
];

export function journal(count) {
  const lines = Array.from({ length: count }, (_, n) => FAILURE[n - 500] ?? LINES[n % LINES.length](n));
  return `${lines.map((line) => `Mar 01 10:00:00 host ${line}`).join('\n')}\n`;
}
