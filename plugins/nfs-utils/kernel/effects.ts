// Turns the options into the settings in effect, and reports each that differs from what was written.
import { quote, type Driver } from 'mountwright/plugin';
import type { Quirk } from './series.js';

type Nfs = Driver<Quirk>;

export const CACHE_TIMES = ['acregmin', 'acregmax', 'acdirmin', 'acdirmax'];
const PAGE = 4096;
const IO_SIZE = { least: 1024, most: 1024 * 1024, overUdp: 32 * 1024 };
const LONGEST_TIMEOUT = { tcp: 6000, udp: 600 };
/** Over TCP, a wait this short is likelier to have been meant as seconds. */
const SUSPICIOUS_TIMEOUT = 60;
const BEFORE_VERSION_4 = ['lock', 'local_lock', 'acl', 'namlen'];

function checkOctal(driver: Nfs): void {
  for (const option of driver.accepted) {
    const { name, value, shown, origin: at } = option;
    if (!value?.startsWith('0') || !/^0+([1-7]\d+)$/.test(value) || /^(retry|fsc|mounthost|clientaddr)$/.test(name))
      continue;
    const message = `the leading 0 makes ${quote(shown)} octal, so ${driver.kernel.label} reads ${parseInt(value, 8)}`;
    const advice = `write \`${name}=${Number(value)}\``;
    driver.report({ rule: 'nfs/octal-number', at, message, advice });
  }
}

function settleSize(driver: Nfs, name: string): void {
  const { settings, kernel } = driver;
  const option = settings.setBy(name);
  const asked = Number(settings.get(name));
  if (!option) return;
  if (asked === 0) return settings.forget(name);
  const isUdp = settings.get('proto') === 'udp';
  const bounded = asked < IO_SIZE.least ? PAGE : Math.min(asked, isUdp ? IO_SIZE.overUdp : IO_SIZE.most);
  const inPages = kernel.roundsToPages && !isUdp && bounded >= PAGE;
  const size = inPages ? bounded - (bounded % PAGE) : 2 ** Math.floor(Math.log2(bounded));
  if (size === asked) return;
  settings.imply(name, size, option);
  const how =
    asked < IO_SIZE.least
      ? 'is in bytes, and too small'
      : bounded < asked
        ? 'is above the maximum size of a request'
        : `is rounded down to ${inPages ? 'whole pages' : 'a power of two'}`;
  driver.report({
    rule: 'nfs/rounded-size',
    at: option.origin,
    message: `${quote(option.shown)} ${how}, so ${kernel.label} uses ${size}`,
    advice: `write \`${name}=${size}\`, or remove the option so that the server chooses`,
  });
}

function settleTimeout(driver: Nfs): void {
  const { settings } = driver;
  const option = settings.setBy('timeo');
  if (!option) return;
  const tenths = Number(settings.get('timeo'));
  const isUdp = settings.get('proto') === 'udp';
  const longest = isUdp ? LONGEST_TIMEOUT.udp : LONGEST_TIMEOUT.tcp;
  const report = (ending: string, advice: string) =>
    driver.report({
      rule: 'nfs/timeout-unit',
      at: option.origin,
      message: `${quote(option.shown)} is in tenths of a second, ${ending}`,
      advice,
    });
  if (tenths > longest) {
    settings.imply('timeo', longest, option);
    report(`and is limited to ${longest}, which is ${longest / 10} s`, `write \`timeo=${longest}\` or less`);
  } else if (tenths <= SUSPICIOUS_TIMEOUT && !isUdp) {
    const outcome = settings.get('recovery') === 'hard' ? 'is repeated' : 'is repeated, and soon fails,';
    const inSeconds = tenths * 10 > SUSPICIOUS_TIMEOUT ? `for ${tenths} s write \`timeo=${tenths * 10}\`, or ` : '';
    report(`so a request ${outcome} after ${tenths / 10} s`, `${inSeconds}use the default of 600`);
  }
}

function settleLocks(driver: Nfs): void {
  const { settings, kernel } = driver;
  const lock = settings.setBy('lock');
  const local = driver.find('local_lock=*');
  if (lock && kernel.lockWins) settings.imply('local_lock', settings.get('lock') ? 'none' : 'all', lock);
  if (lock && local && settings.setBy('local_lock') === lock && settings.get('local_lock') !== local.value)
    settings.ignore(local, `${quote(lock.shown)} decides which locks are local; remove one of them`);
}

function settleVersion4(driver: Nfs): void {
  const { settings } = driver;
  const version = settings.setBy('minorversion') ?? settings.setBy('vers');
  if (version) settings.imply('vers', `4.${settings.get('minorversion') ?? 0}`, version);
  for (const name of BEFORE_VERSION_4) {
    const option = settings.setBy(name);
    const value = settings.get(name);
    settings.forget(name);
    // /proc/mounts shows `namlen=255` and `local_lock=none` for version 4 too, and many lines are copied from there.
    if (!option || value === settings.get(name) || name === 'namlen' || (name === 'local_lock' && option.name !== name))
      continue;
    const message = `${quote(option.shown)} has no effect with version 4, which has locks and ACLs built in`;
    const advice = 'remove it, or write `vers=3`';
    driver.report({ rule: 'ignored-option', severity: 'info', at: option.origin, message, advice });
  }
}

export function settle(driver: Nfs): void {
  const { settings, kernel } = driver;
  if (kernel.readsOctal) checkOctal(driver);
  settleSize(driver, 'rsize');
  settleSize(driver, 'wsize');
  settleTimeout(driver);
  if (settings.get('vers') === '4') settleVersion4(driver);
  else settleLocks(driver);
  settings.forget('minorversion');

  const noac = settings.get('ac') ? undefined : settings.setBy('ac');
  if (!noac) return;
  const overridden = new Set(
    CACHE_TIMES.flatMap((name) => (settings.get(name) === 0 ? [] : (settings.setBy(name) ?? []))),
  );
  for (const option of overridden) settings.ignore(option, '`noac` turns the cache off; remove one of them');
  for (const name of CACHE_TIMES) settings.imply(name, 0, noac);
}
