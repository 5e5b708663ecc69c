// The source, server:/path, as mount.nfs and the kernel split it.
import { byteLength, literalAddress, quote, rewrite, sliceWord } from 'mountwright/plugin';
import type { Word } from 'mountwright/plugin';
import type { Reading } from './state.js';

export interface NfsSource {
  host: Word;
  path: Word;
}

const LONGEST = { host: 255, path: 1024 };

/** Undefined where the source has no colon in the right place. Of a list of servers, only the first counts. */
export function splitDevice(source: Word): NfsSource | undefined {
  const { text } = source;
  const bracketed = text.startsWith('[');
  const colon = bracketed ? text.indexOf(']') + 1 : text.indexOf(':');
  if (text[colon] !== ':') return undefined;
  const comma = text.indexOf(',');
  const end = bracketed ? colon - 1 : comma !== -1 && comma < colon ? comma : colon;
  return { host: sliceWord(source, Number(bracketed), end), path: sliceWord(source, colon + 1) };
}

/** The source that was meant by one of another form, where the text shows it. */
function meantSource({ text, shown }: Word): string | undefined {
  if (text !== shown) return undefined;
  const [, host, path = '/'] =
    /^(?:nfs:\/\/|\/\/|\\\\)?(\[[^\]]+\]|[\w.-]+):?([/\\].*)?$/s.exec(text) ??
    /^\[?([\da-f]*:[\da-f:]+?):(\/.*)$/is.exec(text) ??
    [];
  if (host === undefined || host === text) return undefined;
  const isBare = host.includes(':') && !host.startsWith('[');
  if (isBare && !literalAddress(host)) return undefined;
  return `${isBare ? `[${host}]` : host}:${path.replaceAll('\\', '/')}`;
}

function refuseForm(source: Word, problem: string, step: Reading): undefined {
  const meant = meantSource(source);
  // Only a URL or an IPv6 address shows for certain where the server's name ends, and that NFS is meant.
  const mayBeShare = /^[/\\]{2}/.test(source.text);
  const fix = meant && /^(nfs:\/\/|\[?[\da-f]*:)/i.test(source.text) ? rewrite(source, meant) : undefined;
  step.refuse({
    rule: 'bad-source',
    at: source.origin,
    fix,
    message: `mount.nfs cannot mount ${quote(source.shown)}: ${problem}`,
    advice: `write ${meant ? quote(meant) : '`server:/path`'}${mayBeShare ? ', or use the type `cifs` for a Windows share' : ''}`,
  });
  return undefined;
}

/** Mistakes that mount.nfs passes on, after which the server is asked for a path that it is unlikely to have. */
function checkPath(source: Word, { host, path }: NfsSource, step: Reading): void {
  const at = source.origin;
  const asked = () => `the server is asked for the path ${quote(path.shown)}`;
  const warn = (message: string, advice: string) =>
    step.note({ rule: 'bad-source', severity: 'warning', at, message, advice });
  if (/,[^/,:]+:\//.test(path.text)) {
    const message = `${asked()}, because only autofs reads a list of locations`;
    const advice = 'name one server and one path';
    step.note({ rule: 'bad-source', at, message, advice });
  } else if (/^\d+:?\//.test(path.text)) warn(asked(), 'a port cannot be part of the source, so write `port=`');
  else if (path.text.startsWith(':')) warn(asked(), 'write one colon');
  else if (path.text.startsWith('\\')) warn(asked(), 'write slashes instead of backslashes');
  else if (path.text.startsWith('//') && /^(nfs\d?|smb|cifs|https?)$/i.test(host.text))
    warn(`mount.nfs does not support URLs, and reads ${quote(host.shown)} as the server`, 'write `server:/path`');
  else if (source.text[host.text.length] === ',')
    warn(`mount.nfs uses only the first server, ${quote(host.shown)}`, 'use autofs for a list of servers');
}

export function readDevice(source: Word, step: Reading): NfsSource | undefined {
  const { text } = source;
  if (text.startsWith('nfs://')) return refuseForm(source, 'URLs are not supported', step);
  if (text.startsWith('[') && !text.includes(']')) return refuseForm(source, 'the bracket is never closed', step);
  const device = splitDevice(source);
  if (!device) return refuseForm(source, 'it has no colon between the server and the path', step);
  if (/^[\da-f]*:[\da-f]*:[\da-f:]*:\//i.test(text) && meantSource(source)) {
    // A plain number is read as an IPv4 address, so a call is made, though to the wrong server.
    const continues = literalAddress(device.host.text) !== undefined;
    const reading = continues ? { ...step, refuse: step.note } : step;
    refuseForm(source, 'the name ends at the first colon, so an IPv6 address needs brackets', reading);
    return continues ? device : undefined;
  }
  if (device.host.text === '') return refuseForm(source, 'the server is missing', step);
  if (/^[/\\]/.test(text)) return refuseForm(source, "a server's name cannot contain slashes", step);
  for (const part of ['host', 'path'] as const) {
    if (device[part].text.length * 3 <= LONGEST[part] || byteLength(device[part].text) <= LONGEST[part]) continue;
    const message = `mount.nfs refuses a ${part === 'host' ? 'server name' : 'path'} of more than ${LONGEST[part]} bytes`;
    const advice = 'use a shorter one';
    step.refuse({ rule: 'bad-source', at: source.origin, message, advice });
    return undefined;
  }
  checkPath(source, device, step);
  return device;
}
