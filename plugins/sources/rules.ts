// What the readers report. Whatever concerns a filesystem's options is checked by the rules that check an fstab.
import type { Rule } from 'mountwright/plugin';

const SCRATCH_UNIT = { kind: 'unit', file: 'scratch.mount' };
const unit = (settings: string) => `[Mount]\nWhat=tmpfs\nWhere=/scratch\nType=tmpfs\n${settings}`;
const volume = (settings: string) => `volumes:\n  data:\n    driver_opts: { ${settings} }`;
const task = (options: string) =>
  `- ansible.posix.mount:\n    path: /data\n    src: LABEL=data\n    fstype: ext4\n    opts: ${options}\n    state: mounted`;
const share = (login: string) => volume(`type: cifs, device: //192.0.2.10/data, o: "${login}"`);

export const SOURCE_RULES: readonly Rule[] = [
  {
    id: 'unreadable-file',
    severity: 'warning',
    summary:
      'The file seems to contain mounts, but is not valid YAML, so they were not checked. For a template it is only an info.',
    example: {
      kind: 'compose',
      bad: 'volumes:\n  data:\n    driver_opts: { type: tmpfs',
      good: volume('type: tmpfs, device: tmpfs'),
    },
  },
  {
    id: 'blank-in-options',
    severity: 'warning',
    role: 'cause',
    summary:
      'A space next to a comma becomes part of the option. A folded YAML scalar or a continued line of a unit leaves a space at the line break. A `#` after a space does not start a comment.',
    example: { kind: 'unit', bad: unit('Options=size=1m,\\\n  mode=0700'), good: unit('Options=size=1m,mode=0700') },
  },
  {
    id: 'systemd/unit-name',
    severity: 'error',
    summary:
      "A unit's name must be its path as `systemd-escape --path` writes it. Ignore it for a file that is renamed when it is installed.",
    example: { ...SCRATCH_UNIT, bad: '[Mount]\nWhat=tmpfs\nWhere=/var/scratch\nType=tmpfs', good: unit('').trim() },
  },
  {
    id: 'systemd/ignored-line',
    severity: 'warning',
    summary:
      'systemd ignores a misspelled or misplaced setting or section. It is an error where the unit is then refused.',
    example: { kind: 'unit', bad: unit('Option=size=1m'), good: unit('Options=size=1m') },
  },
  {
    id: 'systemd/specifier',
    severity: 'error',
    summary:
      'In a unit, % and a letter or digit is a specifier. If the specifier does not exist, systemd ignores the whole setting.',
    example: { kind: 'unit', bad: unit('Options=comment=50%Free'), good: unit('Options=comment=50%%Free') },
  },
  {
    id: 'systemd/fstab-only',
    severity: 'warning',
    summary:
      'Most `x-systemd.` options work only when systemd generates units from fstab. In a unit file, use the matching settings instead.',
    example: { kind: 'unit', bad: unit('Options=x-systemd.mount-timeout=10'), good: unit('TimeoutSec=10') },
  },
  {
    id: 'autofs/syntax',
    severity: 'error',
    summary:
      'autofs does not read the line of a map as it was meant. A device or share needs a colon before it, and options need a dash.',
    example: {
      kind: 'autofs',
      bad: 'public -fstype=cifs,guest //nas/public',
      good: 'public -fstype=cifs,guest ://nas/public',
    },
  },
  {
    id: 'docker/volume',
    severity: 'error',
    summary:
      "Docker's local driver accepts the keys type, device, o and size, and needs the first two together. Compose makes a relative device path absolute only with `driver: local` and `o: bind`. It is only a warning where another compose file may add the missing keys.",
    example: {
      kind: 'compose',
      bad: volume('type: tmpfs, device: tmpfs, options: size=1m'),
      good: volume('type: tmpfs, device: tmpfs, o: size=1m'),
    },
  },
  {
    id: 'docker/no-helper',
    severity: 'error',
    role: 'cause',
    summary:
      'Docker calls mount(2) itself, so nothing reads a credentials file, finds a tag, sets up a loop device or starts a FUSE program, and a host name is safe only in `addr=`.',
    example: {
      kind: 'compose',
      bad: share('credentials=/etc/cifs/cred'),
      good: share('username=${SHARE_USER},password=${SHARE_PASSWORD}'),
    },
  },
  {
    id: 'ansible/arguments',
    severity: 'error',
    summary:
      "Ansible's mount module refuses the task, or writes a line of fstab that is not read as it was meant. It copies a list, an empty value or a line break as it is.",
    example: { kind: 'ansible', bad: task('[noatime, nofail]'), good: task('noatime,nofail') },
  },
  {
    id: 'cloud-init/fields',
    severity: 'error',
    summary:
      'cloud-init joins the fields of a mount into a line of fstab as they are. In a flow list, options with commas need quotes, and before 24.3 most numbers need quotes too.',
    example: {
      kind: 'cloud-init',
      bad: 'mounts:\n  - [vdb, /data, ext4, noatime,nofail, "0", "2"]',
      good: 'mounts:\n  - [vdb, /data, ext4, "noatime,nofail", "0", "2"]',
    },
  },
];
