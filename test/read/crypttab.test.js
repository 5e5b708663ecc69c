import assert from 'node:assert/strict';
import { test } from 'node:test';
import { boot, lint, memoryHost, parse } from '../../src/index.js';

const UUID = 'UUID=2a222222-2222-4222-8222-222222222222';
const check = (content) => lint(content, { file: '/srv/backup/etc/crypttab' }).diagnostics;

test('the lines that installers write draw nothing', () => {
  const lines = [
    '# <target name> <source device> <key file> <options>',
    `sda3_crypt ${UUID} none luks,discard,x-initrd.attach`,
    `luks-2a22\t${UUID}\t-\ttpm2-device=auto,tpm2-pcrs=7`,
    `data ${UUID} sda3_crypt luks,keyscript=decrypt_keyctl`,
    'swap PARTLABEL=swap /dev/urandom swap,cipher=aes-xts-plain64,size=512',
    'image /srv/vault.img /etc/keys/vault.key',
    'bare /dev/vg/a',
  ];
  for (const eol of ['\n', '\r\n'])
    assert.deepEqual(
      check(lines.join(eol)).filter(({ severity }) => severity !== 'info'),
      [],
    );
  assert.deepEqual(parse(`${lines[1]}\n`, { kind: 'crypttab' }).entries, [
    { line: 1, name: 'sda3_crypt', device: UUID, key: 'none', options: 'luks,discard,x-initrd.attach' },
  ]);
});

for (const [line, message] of [
  ['vault', /names no device/],
  [`vault ${UUID.toUpperCase()} none luks`, /case matters/],
  ['vault sdb1 none luks', /neither a path nor a tag/],
  [`vault ${UUID} luks,discard`, /put `none` before/],
  [`vault ${UUID} keys/vault.key luks`, /full path/],
  [`vault ${UUID} none luks, nofail`, /a space ends the options/],
  [`vault ${UUID} none luks,nofial`, /did you mean `nofail`/],
  ['swap /dev/sdb2 /dev/urandom swap', /formats .* at every boot, and that name may then belong to another disk/],
  [`vault ${UUID}\nvault /dev/vg/a`, /line 1 already/],
])
  test(`crypttab: ${line}`, () =>
    assert.match(
      check(`${line}\n`)
        .map((found) => found.message)
        .join('\n'),
      message,
    ));

test('a passphrase that was written into a line is never shown', () => {
  for (const line of [
    `v ${UUID} hunter2`,
    `v ${UUID} hunter2 luks`,
    `v ${UUID} my hunter2 luks`,
    'v hunter2 luks',
    `v ${UUID} none Hunter2!`,
  ]) {
    const host = memoryHost({ files: { '/etc/crypttab': `${line}\n` } });
    const reports = [
      parse(line, { kind: 'crypttab' }),
      check(line),
      boot('/dev/mapper/v /srv ext4 defaults 0 2\n', { host, probe: true }),
    ];
    assert.doesNotMatch(JSON.stringify(reports), /hunter2/i, line);
  }
});
