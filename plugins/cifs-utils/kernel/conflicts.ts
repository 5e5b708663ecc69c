// Combinations that the cifs driver refuses with any server.
import type { Conflict, Option, Range } from 'mountwright/plugin';

const dialects = (list: string) => list.replace(/\S+/g, 'vers=$&').replaceAll(' ', '|');

const SMB1 = dialects('1.0');
const BEFORE_SMB3 = dialects('1.0 2.0 2.1');
const AFTER_SMB1 = dialects('2.0 2.1 3 3.0 3.02 3.0.2 3.1.1 3.11 default');
const SMB1_BY_DEFAULT: Range = '..4.13';
const NEGOTIATED: Range = '4.13..';

const isNotZero = ({ value }: Option) => Number(value ?? 1) !== 0;

/** A feature that some dialects do not have, including the old default, SMB1. */
function needsDialect(when: string, unsupported: string, enough: string): Conflict[] {
  const advice = `write \`vers=${enough}\` or later`;
  return [
    { when, onlyIf: isNotZero, with: unsupported, advice },
    { when, onlyIf: isNotZero, without: 'vers=*', linux: SMB1_BY_DEFAULT, advice: `the default is SMB1, so ${advice}` },
  ];
}

/** What a later dialect cannot do, whether it is named or the default. */
function needsSmb1(when: string, rest: Pick<Conflict, 'advice' | 'equivalent' | 'linux'>): Conflict[] {
  return [
    { when, with: AFTER_SMB1, ...rest },
    { when, without: 'vers=*', ...rest, linux: NEGOTIATED },
  ];
}

/** Before Linux 4.11, a later dialect logged in with NTLMSSP, whatever `sec=` said. */
const oldLogin = (flavour: string, successor: string) =>
  needsSmb1(`sec=${flavour}`, {
    linux: '4.11..',
    advice: `only SMB1 can log in this way, so write \`sec=${successor}\``,
    equivalent: `sec=${successor}`,
  });

const ONE_OF_THEM = 'remove one of them';
const FIX_DIALECT = 'the default dialects include SMB 2.1, so write `vers=3.0` or later';

export const conflicts = (): Conflict[] => [
  ...['seal', 'rdma', 'witness', 'persistenthandles'].flatMap((when) => needsDialect(when, BEFORE_SMB3, '3.0')),
  ...['resilienthandles', 'handletimeout=*', 'snapshot=*', 'nolease'].flatMap((when) =>
    needsDialect(when, SMB1, '2.1'),
  ),
  { when: 'rdma', with: 'vers=default', advice: FIX_DIALECT },
  { when: 'rdma', without: 'vers=*', linux: NEGOTIATED, advice: FIX_DIALECT },
  { when: 'unix|linux|posix', with: dialects('2.0 2.1 3.0 3.02 3.0.2'), linux: '5.11..', advice: 'write `vers=3.1.1`' },
  {
    when: 'vers=1.0|vers=2.0',
    evenUndone: true,
    types: ['smb3'],
    advice: 'the type smb3 does not allow this dialect, so write `vers=3`, or use the type `cifs`',
  },
  ...oldLogin('ntlm', 'ntlmssp'),
  ...oldLogin('ntlmi', 'ntlmsspi'),
  ...oldLogin('lanman', 'ntlmssp'),
  ...needsSmb1('nounicode', { advice: 'only SMB1 works without Unicode, so remove it', equivalent: '' }),

  { when: 'persistenthandles', with: 'nopersistenthandles|resilienthandles', advice: ONE_OF_THEM },
  { when: 'upcall_target=mount', with: 'multiuser', advice: ONE_OF_THEM },
  { when: 'max_channels=1', with: 'multichannel', linux: '6.19..', advice: ONE_OF_THEM },
  {
    when: 'max_channels=*',
    onlyIf: ({ value }) => Number(value) > 1,
    with: 'nomultichannel',
    linux: '6.19..',
    advice: ONE_OF_THEM,
  },
  {
    when: 'multiuser',
    without: 'sec=krb5|sec=krb5i',
    linux: '..3.3',
    advice: 'it needs Kerberos, so write `sec=krb5`',
  },
];
