import { kernelOf as kernelBy, kernelsRead } from 'mountwright/plugin';
import type { Driver, History, Kernel, Range, Target } from 'mountwright/plugin';

/** How the driver behaves, beyond which options it accepts. Short ranges are stable series with a backported fix. */
const QUIRKS = {
  refusesUnknownOptions: '3.4..',
  honoursVers: '3.5..',
  cachesStrictly: '3.7..',
  defaultsToNtlmssp: '3.8..',
  honoursPathOptions: '..3.10',
  mapsPosixCharacters: '3.18..',
  usesLargeTransfers: '3.17..',
  encrypts: '4.11..',
  negotiatesDialect: '4.13..',
  needsExactVer: '4.13..',
  hasSmb3Type: '4.18..',
  usesHugeTransfers: '4.20..',
  offers311ByDefault: '5.0..',
  offers311ForVers3: '5.12..',
  /** The rewritten parser: `sloppy` covers only what follows it, `,,` is a comma anywhere, and few values may be empty. */
  newParser: '5.11..',
  swapsSetuids: '5.11..',
  refusesLargePort: '3.4..5.11',
  mayLimitSnapshots: '5.11..5.17',
  impliesForceIds: ['..5.11', '5.15..5.16', '6.1..6.2', '6.9..'],
  honoursMapchars: ['..5.11', '5.15..5.16', '6.1..6.2', '6.4..'],
  refusesBadEchoInterval: ['6.1..6.2', '6.12..6.13', '6.15..'],
  mayRefuseEmptyPassword2: ['..6.12', '6.13..6.14'],
  /** `sloppy` then hides an invalid id too. */
  parsesIdsGenerically: '6.11..',
  roundsWsize: '6.8..',
  roundsRsize: '6.15..',
} satisfies Record<string, Range | Range[]>;

export type Quirk = keyof typeof QUIRKS;
export type CifsKernel = Kernel<Quirk>;
export type CifsDriver = Driver<Quirk>;

export const HISTORY: History<Quirk> = {
  series: kernelsRead({ except: ['4.18', '5.11', '5.14', '6.18', '7.0'] }),
  quirks: QUIRKS,
  replacedByVendors: true,
};

export const kernelOf = (target: Target): CifsKernel => kernelBy(HISTORY, target);
