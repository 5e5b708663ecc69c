import * as fc from 'fast-check';

/** Seeded, so that a failure repeats. FUZZ=50 runs fifty times as many cases, from a new seed. */
export function check(property, numRuns = 300) {
  const factor = Number(process.env.FUZZ ?? 0);
  return fc.assert(property, factor ? { numRuns: numRuns * factor } : { numRuns, seed: 20_261 });
}

const oneOf = (text) => fc.constantFrom(...text.split(' '));

const PIECES = [
  ...'//nas/data /mnt/x cifs ncp nucfs ext4 smbfs none swap FS1/RICK FS1/SYS: UUID=1 guest username=alice password= passwd= pass2= user uid= sec=ntlm vers= credentials=/etc/cifs/cred file_mode=644 fmask=644 nolock ro rw sloppy x-systemd. default domain= __proto__ constructor toString snapshot= volume= tree= version=2 unc= sep=. 0 1 2'.split(
    ' ',
  ),
  ...'\\040 \\ \\000 \\377 \\054 " \' , , , ,, = # % ~ $ ; : / -o -P @ é'.split(' '),
  ...[
    ' ',
    ' ',
    ' ',
    ' ',
    '\t',
    '\n',
    '\r\n',
    '\r',
    '\0',
    '\ufeff',
    '\u00a0',
    '\u200b',
    '\u2013',
    '\u201c',
    '\u201d',
    '\x1b',
    ' 0 0\n',
    '//nas/data /mnt/x cifs ',
  ],
].map((piece) => Buffer.from(piece));

/** Random bytes seldom get past the first field, so most inputs are built from the pieces of real files. */
export const anyBytes = fc.oneof(
  { weight: 1, arbitrary: fc.uint8Array({ maxLength: 80 }).map(Buffer.from) },
  {
    weight: 6,
    arbitrary: fc
      .array(fc.constantFrom(...PIECES, Buffer.of(0xe9), Buffer.of(0xa0), Buffer.of(0xff, 0xfe)), {
        maxLength: 30,
        size: 'max',
      })
      .map((pieces) => Buffer.concat(pieces)),
  },
);

export const cifsOptions = fc
  .tuple(
    oneOf(
      'guest credentials=/etc/cifs/cred username=alice,password=s3cret user=CORP/alice%s3cret sec=krb5 username=alice,password=s3cret,domain=CORP',
    ),
    fc.array(
      oneOf(
        'ro noauto nofail _netdev users noatime relatime sync uid=1000 gid=users backupuid=33 forceuid noforceuid file_mode=0644 fmask=644 dmask=0755 iocharset=utf8 ' +
          'vers=1.0 vers=2.1 vers=3 vers=3.0 vers=3.0.2 vers=3.1.1 vers=default sec=ntlm sec=ntlmi sec=ntlmssp sec=lanman sign seal sloppy nonsense ' +
          'cache=none cache=loose cache=strict cache=ro directio strictcache nolock nobrl nocifsacl setuids nosetuids mapchars nomapposix nounix posix noposix ' +
          'prefixpath=sub unc=//nas/data sockopt=TCP_NODELAY version servernetbiosname=NAS workgroup=CORP password2=n3xt wsize=65537 bsize=1048576 actimeo=5 acregmax=5 ' +
          'multichannel nomultichannel resilienthandles nolease closetimeo=1 retrans=2 reparse=nfs snapshot=@GMT-2024.02.29-23.59.59 x-systemd.automount lfs ttl=2000 unicode domainauto',
      ),
      { maxLength: 5 },
    ),
  )
  .map(([login, options]) => [login, ...options].join(','));

export const target = fc
  .tuple(
    oneOf('6.0 6.4 6.6 6.8 6.11 6.15 7.0 7.2 7.6'),
    oneOf('3.2 3.10 3.16 4.4 4.9 4.15 5.4 5.10 5.13 5.15 6.1 6.8 6.12 6.19'),
  )
  .map(([helper, kernel]) => `cifs-utils@${helper},linux@${kernel}`);
