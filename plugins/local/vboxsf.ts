// Two drivers have this type: Linux's own, from 5.6, and that of Oracle's Guest Additions, which has a helper.
import { findCauses, kernelNumber, quote, row, type BadValue, type Filesystem } from 'mountwright/plugin';
import { hostShareNeeds } from './host-shares.js';
import { applyUmask, masks, owners } from './shared.js';

const { number, mode, text, choice, charset } = row;

const OF_GUEST_ADDITIONS =
  'umask=*|iocharset=*|convertcp=*|cache=*|dcachettl=*|inodettl=*|maxiopages=*|dirbuf=*|tag=*|ttl=-1';

const PLAIN_MODE = {
  read: (value: string): BadValue | undefined =>
    (kernelNumber(value, 8) ?? 0) > 0o777 ? { advice: 'write a mode up to 0777', fate: 'likely' } : undefined,
};
const lifetime = (name: string, help: string) => number(name, 'milliseconds', help, { min: -1 });

export const vboxsf: Filesystem = {
  types: ['vboxsf'],
  about: "A shared folder of VirtualBox, through Linux's own driver or that of the Guest Additions.",
  options: () => [
    ...owners('every file'),
    mode('dmode', 'The mode of every directory.', PLAIN_MODE),
    mode('fmode', 'The mode of every file.', PLAIN_MODE),
    ...masks().filter((spec) => 'kind' in spec),
    charset('nls iocharset', 'The character set in which programs see the names of files.'),
    lifetime('ttl', 'How long names and attributes are cached.'),
    lifetime('dcachettl', 'How long names are cached.'),
    lifetime('inodettl', 'How long attributes are cached.'),
    choice('cache', 'default none strict read readwrite', "How files' contents are cached."),
    number('maxiopages', 'pages', 'The largest transfer to or from the host.'),
    number('dirbuf', 'bytes', 'The buffer for listings.'),
    text('convertcp', 'a character set', "The encoding of the share's name."),
    text('tag', 'a name', "Marks the mounts that VirtualBox's automounter has made."),
    row.misplaced('file_mode', 'cifs', 'write `fmode=`', 'fmode='),
    row.misplaced('dir_mode', 'cifs', 'write `dmode=`', 'dmode='),
  ],
  apply: applyUmask,
  needs: (entry) => hostShareNeeds('vboxsf', entry),
  checkEntry(_entry, driver, { probe, host }) {
    const option = driver.find(OF_GUEST_ADDITIONS);
    const helper = option && probe ? host.stat('/sbin/mount.vboxsf') : 'unknown';
    if (!option || typeof helper === 'object') return;
    driver.report({
      rule: 'likely-refused',
      ...(helper === 'unlisted' ? { effect: 'probably-fails' } : { severity: 'info' }),
      at: option.origin,
      message: `${quote(option.shown)} needs VirtualBox's Guest Additions${helper === 'unlisted' ? ', whose mount.vboxsf is not installed' : ''}, because Linux's own driver refuses this option`,
      advice:
        option.name === 'umask'
          ? 'write `dmask=` and `fmask=`, which both drivers accept'
          : 'install the Guest Additions, or remove the option',
    });
  },
  logPrefix: /^(vboxsf: Host|\/sbin\/mount\.vboxsf: )/,
  diagnose: (failure) =>
    findCauses(failure, [
      [
        /No such device$/,
        {
          kind: 'driver',
          message: 'the module vboxsf is not loaded',
          advice: 'install the Guest Additions for this kernel',
        },
      ],
      [
        /Host err|Protocol error|No such file|was not found/,
        {
          kind: 'share',
          message: 'the host has no shared folder of this name',
          advice: "write the name from the virtual machine's settings as the source",
        },
      ],
    ]),
};
