// The disk or server that a source names.
import { hexEscaped } from '../../base/syntax/unit-name.js';

const TAG = /^((?:PART)?(?:UUID|LABEL))=(["']?)(.*)\2$/s;

/** udev writes every other byte of a value as \xNN. */
export function linkFor(tag: string, value: string): string {
  const name = /^[\w-]*$/.test(value) ? value : value.replace(/[^\w#+.:=@\u0080-\uffff-]/g, hexEscaped);
  return `/dev/disk/by-${tag.toLowerCase()}/${name}`;
}

/** The link that udev makes for a tag, or a path in /dev as it stands. systemd waits for it to appear. */
export function devicePath(source: string): string | undefined {
  if (source.startsWith('/dev/')) return /^\/dev\/(root|nfs)$/.test(source) ? undefined : source;
  const tag = TAG.exec(source);
  return tag ? linkFor(tag[1] ?? '', tag[3] ?? '') : undefined;
}

/** curlftpfs takes `user:password@host`, with no colon after the host. */
const AFTER_LOGIN = /^[^/@:]*:[^/]*@([\w.-]+)/;
/** `//host/share`, `scheme://host/`, `host:/path` and `user@host:path`, each also after FUSE's `program#`. */
const SERVER =
  /^(?:[\w.-]+#)?(?:(?:[a-z]+:)?[/\\]{2}(?:[^/\\]*@)?(?:\[([^\]]*)\]|([^/\\:]+)(?::\d+)?(?![^/\\])|([^/\\]+))|(?:[^/:]*@)?(?:\[([^\]]*)\]|([^/:@]+)):)/;

export function serverIn(source: string): string | undefined {
  const match = AFTER_LOGIN.exec(source) ?? SERVER.exec(source);
  return (match?.[1] ?? match?.[2] ?? match?.[3] ?? match?.[4] ?? match?.[5])?.toLowerCase();
}

/** A server's name as it is compared: in lower case, and an IPv6 address without its brackets. */
export const serverKey = (name: string): string => name.toLowerCase().replace(/^\[|\]$/g, '');

/** What stands for the server where a source is only a bucket, a volume or an address. */
export const serviceIn = (source: string): string => source.slice(source.indexOf('#') + 1).toLowerCase();
