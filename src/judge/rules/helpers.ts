// Reported by the plugins' stages, whatever the filesystem.
import type { Rule } from '../../engine/plugin-api/rule.js';
import { pair, share } from './examples.js';

const ACCOUNTS = { '/etc/passwd': 'alice:x:1000:1000::/home/alice:/bin/sh\n' };

export const HELPER_RULES: readonly Rule[] = [
  {
    id: 'unknown-type',
    effect: 'probably-fails',
    severity: 'error',
    summary:
      'The filesystem type is misspelled, in the wrong case, or no longer exists. A likely typo is only a warning, because a driver of that name may exist.',
    example: pair('//nas/data /mnt/data smbfs guest,nofail 0 0', share('guest')),
  },
  {
    id: 'bad-value',
    severity: 'error',
    summary: 'The value is missing, not allowed, malformed, out of range, or not one of the choices.',
    example: pair(share('guest,vers=2'), share('guest,vers=2.0')),
  },
  {
    id: 'conflicting-options',
    severity: 'error',
    summary: 'The options are each valid, but not together.',
    example: pair(share('guest,seal,vers=2.1'), share('guest,seal,vers=3.0')),
  },
  {
    id: 'unsupported-option',
    severity: 'error',
    summary: "The target's kernel is too old or too new for the option.",
    example: pair('/dev/sdb1 /mnt/data xfs nobarrier 0 0', '/dev/sdb1 /mnt/data xfs defaults 0 0'),
  },
  {
    id: 'likely-refused',
    effect: 'unknown',
    severity: 'warning',
    summary:
      "Whether this works depends on the disk, the machine or the kernel's build, and it usually fails. Ignore this finding where the mount is known to work.",
    example: pair('/dev/sdb1 /mnt/data btrfs space_cache 0 0', '/dev/sdb1 /mnt/data btrfs space_cache=v2 0 0'),
  },
  {
    id: 'refused-at-remount',
    effect: 'probably-fails',
    severity: 'warning',
    summary:
      'The root filesystem gets its options by a remount. A remount cannot change some options, and if it fails the root stays read-only. Ignore this finding where the initramfs, `rootflags=` or the superblock sets the option first.',
    example: pair('/dev/sda1 / ext4 data=writeback 0 1', '/dev/sda1 / ext4 defaults 0 1'),
  },
  {
    id: 'unsafe-value',
    severity: 'error',
    summary:
      'The helper would truncate the value, or a comma in the value would reach the kernel as the start of another option. Mountwright refuses to compile such an entry.',
    example: pair('//nas/data,2 /mnt/data cifs guest,nofail 0 0', '//nas/data2 /mnt/data cifs guest,nofail 0 0'),
  },
  {
    id: 'password-cut',
    severity: 'error',
    role: 'cause',
    summary:
      'A comma ends an inline password, even when it is quoted, doubled or written as `\\054`. Any unknown word after a password is treated as part of the password, and is not shown.',
    example: pair(share('username=alice,password=s3c,ret'), share('credentials=/etc/cifs/cred'), {
      files: { '/etc/cifs/cred': 'username=alice\npassword=s3c,ret\n' },
    }),
  },
  {
    id: 'password-prompt',
    effect: 'probably-fails',
    hangs: true,
    severity: 'warning',
    role: 'consequence',
    summary:
      'No password is given, so the helper asks for one, and at boot nobody answers. Ignore this finding if someone answers systemd-ask-password.',
    example: pair(share('username=alice'), share('guest')),
  },
  {
    id: 'missing-file',
    severity: 'error',
    summary:
      'A file that the entry names cannot be read. A relative path is relative to the mount point, not to the current directory.',
    example: pair(share('credentials=/etc/cifs/absent'), share('guest')),
  },
  {
    id: 'unknown-account',
    severity: 'error',
    summary: 'The user or group does not exist. `uid=` and `gid=` name accounts of the client, not of the server.',
    example: pair(share('guest,uid=nasalice'), share('guest,uid=alice'), { files: ACCOUNTS }),
  },
  {
    id: 'unresolved-host',
    severity: 'error',
    summary:
      "The server's name does not resolve. Under --root only etc/hosts is checked, so `lint` only warns, and only about names without a dot. Ignore this finding if DNS resolves the name.",
    example: pair('//nsa/data /mnt/data cifs guest,nofail 0 0', share('guest'), {
      files: { '/etc/hosts': '192.0.2.10 nas\n' },
    }),
  },
  {
    id: 'unchecked',
    severity: 'info',
    once: true,
    summary:
      'A file or account could not be checked, usually because the input may belong to another machine. Reported once for each file or account. Use --root to check it.',
    example: pair(share('guest,uid=alice'), share('guest,uid=1000')),
  },
  {
    id: 'uncertain-target',
    effect: 'unknown',
    severity: 'warning',
    summary:
      'It is not known whether the kernel accepts this: its version is between two known kernels that behave differently, or is older than all known kernels, or its vendor backports the driver.',
    example: pair(share('guest,nocifsacl'), share('guest'), { target: 'linux@5.13' }),
  },
  {
    id: 'bad-arguments',
    severity: 'error',
    summary: 'The helper rejects its command line, or the server or user is missing.',
    example: pair('FS1 /mnt/data ncp nopasswd,nofail 0 0', 'FS1/ALICE /mnt/data ncp nopasswd,nofail 0 0', {
      target: 'linux@4.4',
    }),
  },
];
