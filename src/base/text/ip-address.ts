const IPV4 = /^(\d{1,3})\.(\d{1,3})\.(\d{1,3})\.(\d{1,3})$/;
const PLAIN_IPV4 = /^((25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)(\.(?!$)|$)){4}$/;

function hostOfUrl(host: string): string | undefined {
  return URL.canParse(`http://${host}/`) ? new URL(`http://${host}/`).hostname : undefined;
}

/** An address as the resolver prints it, for a host that is written as one. `127.1` is 127.0.0.1. */
export function literalAddress(host: string): string | undefined {
  if (!/^\d|:/.test(host)) return undefined;
  if (PLAIN_IPV4.test(host)) return host;
  if (/^(0x[\da-f]+|\d+)(\.(0x[\da-f]+|\d+)){0,3}$/i.test(host)) return hostOfUrl(host);
  const [, address, scope = ''] = (host.includes(':') && /^([\da-f:.]+)(%[\w.-]+)?$/i.exec(host)) || [];
  const canonical = address === undefined ? undefined : hostOfUrl(`[${address}]`)?.slice(1, -1);
  if (canonical === undefined) return undefined;
  // The C library prints the end of a mapped or compatible address in IPv4 form, and the URL standard does not.
  const [, prefix, high, low] = /^(::(?:ffff:)?)([\da-f]+):([\da-f]+)$/.exec(canonical) ?? [];
  return (high && low ? `${prefix}${hostOfUrl(`0x${high}${low.padStart(4, '0')}`)}` : canonical) + scope;
}

/** Whether the kernel can read an address. It accepts no names, and only a number as an IPv6 scope. */
export function isKernelAddress(text: string): boolean {
  if (text.includes(':')) return /^[^%]*(%\d+)?$/.test(text) && literalAddress(text) !== undefined;
  return (
    PLAIN_IPV4.test(text) ||
    (IPV4.exec(text)
      ?.slice(1)
      .every((part) => Number(part) < 256) ??
      false)
  );
}
