import {
  findCauses,
  isKernelAddress,
  kernelNumber,
  quote,
  row,
  type Conflict,
  type Filesystem,
} from 'mountwright/plugin';
import { hostShareNeeds } from './host-shares.js';
import { SERIES } from './native-common.js';

const { flag, number, text, choice, linux, misplaced } = row;

const SINCE_6_4 = { linux: '6.4..' } as const;

const options = () => [
  choice('trans', 'virtio tcp unix fd rdma xen usbg', 'How the server is reached.', {
    default: 'virtio, where its module is loaded',
    variants: { 'trans=xen': linux('4.12..'), 'trans=usbg': linux('6.12..') },
  }),
  choice('version', '9p2000.L 9p2000.u 9p2000', 'The protocol dialect. Only 9p2000.L is designed for Linux.', {
    initial: '9p2000.L',
  }),
  flag('noextend', 'The same as `version=9p2000`.', { setting: 'version', means: '9p2000', initial: undefined }),
  number('msize', 'bytes', 'The largest message size. A larger size is faster.', { min: 4096, max: 0x7fffffff }),
  choice('cache', 'none readahead mmap loose fscache', "How much of the server's files is cached.", {
    initial: 'none',
    variants: { 'cache=mmap': linux('3.14..'), 'cache=readahead': linux('6.4..') },
  }),
  ...['loose', 'mmap', 'fscache'].map((name) =>
    flag(name, `The same as \`cache=${name}\`.`, {
      linux: '..6.4',
      setting: 'cache',
      means: name,
      initial: undefined,
      replacement: row.use(`cache=${name}`),
    }),
  ),
  text('cachetag', 'a name', 'The tag under which `cache=fscache` stores its files.'),
  flag('directio', 'Bypass the cache.', SINCE_6_4),
  flag('ignoreqv', 'Cache even the files that the server marks as synthetic.', SINCE_6_4),
  choice('access', 'client user any', 'Who checks permissions; or the uid of the only user who has access.', {
    read: (value) => kernelNumber(value, 10),
  }),
  flag('posixacl', 'Enforce access control lists, with `access=client`.'),
  flag('noxattr', 'Disable extended attributes.', SINCE_6_4),
  flag('nodevmap', 'Show device files as regular files.'),
  text('uname', 'a name', 'The user to attach as.'),
  text('aname', 'a name', 'The tree to attach to, where the server has several.'),
  number('afid', 'a number', 'The handle of an earlier authentication.'),
  number('dfltuid', 'an id', 'The owner of files for which the server gives no number.'),
  number('dfltgid', 'an id', 'The group of files for which the server gives no number.'),
  number('locktimeout', 'seconds', 'How long to wait before asking for a lock again.', { min: 1, linux: '4.20..' }),
  number(
    'negtimeout',
    'milliseconds',
    'How long to remember that a name does not exist. A negative value means forever.',
    {
      min: -0x80000000,
      max: 0x7fffffff,
      linux: '7.2..',
      unsure: { negtimeout: '7.0..7.2' },
    },
  ),
  text('debug', 'a hexadecimal mask', 'What to log.', {
    read: (value) =>
      /^(0x)?[\da-f]+$/i.test(value) ? value : { advice: 'write a mask such as 0x01', excusable: true },
  }),
  number('port', 'a port', 'For tcp and rdma.', { initial: 564 }),
  flag('privport', 'Connect from a port below 1024.'),
  number('rfdno', 'a descriptor', 'For `trans=fd`: what to read from.'),
  number('wfdno', 'a descriptor', 'For `trans=fd`: what to write to.'),
  number('sq', 'requests', 'For rdma: the length of the sending queue.'),
  number('rq', 'requests', 'For rdma: the length of the receiving queue.'),
  number('timeout', 'milliseconds', 'For rdma: how long to try to connect.'),
  misplaced('uid gid umask dmode fmode', 'vboxsf and FAT', "remove it: 9p shows the server's owners and modes"),
  misplaced('security_model mount_tag', "QEMU's command line", 'remove it', ''),
];

const conflicts = (): Conflict[] => [
  {
    when: 'trans=fd',
    without: 'rfdno=*',
    advice: 'this transport needs open file descriptors, which fstab cannot provide',
  },
  {
    when: 'version=9p2000|noextend',
    without: 'trans=tcp|trans=unix|trans=fd',
    fate: 'likely',
    advice: 'QEMU does not support this dialect, so write `version=9p2000.L`',
  },
];

export const ninep: Filesystem<'refusesMalformed' | 'takesCacheBits'> = {
  types: ['9p'],
  about: "A directory of a virtual machine's host, or of a Plan 9 server.",
  series: SERIES,
  // The generic parser came with 6.19, and stable updates of 6.12 have it, but without numbers for `cache=`.
  quirks: { refusesMalformed: ['6.12..6.13', '6.19..'], takesCacheBits: ['6.4..6.12', '6.13..'] },
  tokenParser: '..6.19',
  skipsUnknown: '..',
  options,
  conflicts,
  readValue(spec, { name, value: written }, kernel, standard) {
    const bits = name === 'cache' && kernel.takesCacheBits ? kernelNumber(written ?? '') : undefined;
    const value = bits ?? standard();
    if (typeof value !== 'object') return value;
    // The token parser treats a malformed option as an unknown option.
    const isMalformed = value.excusable || (spec.kind === 'number' && kernelNumber(written ?? '') === undefined);
    return { ...value, excusable: isMalformed && (!kernel.refusesMalformed || kernel.backports) };
  },
  checkEntry({ source }, driver) {
    if (source && driver.find('trans=tcp|trans=rdma') && !isKernelAddress(source.text))
      driver.refuse({
        rule: 'bad-source',
        at: source.origin,
        message: `${quote(source.shown)} is refused, because the kernel does not resolve host names`,
        advice: "write only the server's IP address as the source, and put the directory in `aname=`",
      });
  },
  needs: (entry, driver) => (driver.find('trans=*') && !driver.find('trans=virtio') ? [] : hostShareNeeds('9p', entry)),
  bootNeeds: ({ own }) => ({ network: own.some((option) => /^trans=(tcp|rdma)$/.test(option.text)) }),
  logPrefix: /^9pnet(_virtio)?: /,
  diagnose: (failure) =>
    findCauses(failure, [
      [
        /no channels available/,
        {
          kind: 'device',
          message: 'the host offers no share with this tag',
          advice: "write the tag from the virtual machine's settings as the source",
        },
      ],
      [
        /Could not find request transport/,
        {
          kind: 'driver',
          message: 'the module for the transport is not loaded',
          advice: 'load 9pnet_virtio earlier, for example from the initramfs',
        },
      ],
    ]),
};
