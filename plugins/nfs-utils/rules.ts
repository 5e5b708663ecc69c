import { listOf, literalAddress, quote, type Option, type Rule } from 'mountwright/plugin';
import type { NfsMount } from './stages.js';
import { isPlaceholderAddress } from './helper/addresses.js';
import { retriesOf } from './helper/retries.js';
import { lastNamed, leadingNumber } from './helper/state.js';

const entry = (options: string) => `nas:/srv/nfs /mnt/data nfs ${options},nofail 0 0`;
const example = (bad: string, good: string, target?: string) => ({ bad: entry(bad), good: entry(good), target });

const versionFallback: Rule<NfsMount> = {
  id: 'nfs/version-fallback',
  severity: 'warning',
  summary:
    'An option rules out the newer versions, and mount.nfs silently falls back to an older one. The finding is only an info if the option is meant for that older version.',
  example: example('clientaddr=client', 'clientaddr=192.0.2.7'),
  mount({ failed, outcome, refusal, setup: { written }, report }) {
    const [cause] = failed[0]?.obstacles ?? [];
    const option = refusal ? undefined : written.find(({ origin }) => origin === cause?.at);
    if (!option) return;
    const versions = listOf(
      failed.map(({ version }) => version),
      'and',
    );
    const isBadValue = cause?.rule === 'bad-value';
    report({
      rule: 'nfs/version-fallback',
      severity: isBadValue ? 'warning' : 'info',
      at: option.origin,
      message: `${quote(option.shown)} ${isBadValue ? 'has a bad value for' : 'rules out'} version ${versions}, so the mount falls back to version ${outcome.version}`,
      advice: isBadValue ? 'correct or remove it' : `write \`vers=${outcome.version}\` to make that explicit`,
    });
  },
};

const unusedOption: Rule<NfsMount> = {
  id: 'nfs/unused-option',
  severity: 'warning',
  summary: 'mount.nfs ignores the option, or replaces it with its own value.',
  example: example('minorversion=1', 'vers=4.1'),
  mount({ setup: { written, addresses, options }, outcome, refusal, driver, report }) {
    if (refusal || driver.remount) return;
    const unused = ({ shown, origin: at }: Option, because: string, advice?: string) =>
      report({ rule: 'nfs/unused-option', at, message: `${quote(shown)} has no effect, because ${because}`, advice });

    const addr = lastNamed(written, 'addr');
    const given = literalAddress(addr?.value ?? '');
    // A line copied from /proc/mounts repeats the right address.
    if (addr && !addresses.list.some((address) => (isPlaceholderAddress(address) ? given : address === given)))
      unused(addr, 'mount.nfs always uses the address of the server in the source', 'write the address in the source');

    const minor = lastNamed(written, 'minorversion');
    const asked = `4.${leadingNumber(minor?.value ?? '').number ?? 0}`;
    if (minor && outcome.version.startsWith('4') && driver.settings.get('vers') !== asked)
      unused(
        minor,
        `it works only together with \`vers=4\`, so version ${driver.settings.get('vers')} is used`,
        `write only \`vers=${asked}\``,
      );

    const retry = lastNamed(options, 'retry');
    if (retry && !/^\+?\d+$/.test(retry.value ?? '')) {
      const message = `${quote(retry.shown)} is not a number of minutes, so mount.nfs tries for ${retriesOf(options).minutes.value} min`;
      const advice = 'write a whole number';
      report({ rule: 'nfs/unused-option', at: retry.origin, message, advice });
    }
    const modes = options.filter(({ name }) => name === 'bg' || name === 'fg');
    const overridden = modes.find(({ name }) => name !== modes.at(-1)?.name);
    if (overridden) unused(overridden, `the later \`${modes.at(-1)?.name}\` overrides it`, 'remove one of them');
  },
};

export const NFS_RULES: readonly Rule<NfsMount>[] = [
  {
    id: 'nfs/unsupported-version',
    severity: 'error',
    summary: 'From nfs-utils 2.6.1, mount.nfs refuses version 2, even if the kernel supports it.',
    example: example('vers=2', 'vers=3'),
  },
  {
    id: 'nfs/depends-on-build',
    severity: 'warning',
    summary:
      "NFS over UDP and version 2 work only on a kernel that was built for them. If the distribution's kernel is known to be built without them, `boot` counts the mount as failed.",
    example: example('vers=3,proto=udp', 'vers=3,proto=tcp'),
  },
  {
    id: 'nfs/octal-number',
    severity: 'warning',
    summary: 'From Linux 5.6, a number with a leading 0 is octal: `timeo=0600` is 384.',
    example: example('timeo=0600', 'timeo=600'),
  },
  {
    id: 'nfs/timeout-unit',
    severity: 'warning',
    summary:
      '`timeo=` is in tenths of a second, and 6000 at most. A value up to 60 may have been meant as seconds. Ignore this finding if you want such a short timeout.',
    example: example('timeo=30', 'timeo=300'),
  },
  {
    id: 'nfs/rounded-size',
    severity: 'warning',
    summary:
      '`rsize=` and `wsize=` are in bytes, from 1024 to 1048576, and are rounded down: to whole pages from Linux 6.0, and before that to a power of two.',
    example: example('rsize=65535', 'rsize=65536'),
  },
  {
    id: 'nfs/conf-syntax',
    severity: 'warning',
    summary: 'mount.nfs ignores a line or a section of nfsmount.conf, usually without a message.',
    example: { kind: 'nfsmount', bad: '[ Server nas ]\nvers=3\n', good: '[ Server "nas" ]\nvers=3\n' },
  },
  versionFallback,
  unusedOption,
];
