import { Type, type Static } from 'typebox';
import { byOptionName, Id, nullable, sourced } from '../plan.js';
import { kernelOptions } from './kernel-options.js';

const Text = sourced(Type.String());
const OptionalText = Type.Optional(Text);
// A name that could not be looked up here stays a placeholder such as `<id of alice>`.
const Account = Type.Optional(sourced(Type.Union([Id, Type.String({ pattern: '^<' })])));
const Passed = sourced(nullable(Type.String()));

export const CifsConfig = Type.Object(
  {
    server: Text,
    share: Text,
    path: OptionalText,
    addresses: sourced(Type.Array(Type.String(), { minItems: 1 })),
    username: Text,
    domain: OptionalText,
    password: OptionalText,
    password2: OptionalText,
    uid: Account,
    gid: Account,
    cruid: Account,
    backupuid: Account,
    backupgid: Account,
    nofail: Type.Boolean(),
    passed: byOptionName(
      kernelOptions(),
      Passed,
      'The options that mount.cifs passes to the kernel unchanged, by name. If a name occurs twice, the later value is used.',
    ),
  },
  { title: 'How mount.cifs reads its input', additionalProperties: false },
);

export type CifsConfig = Static<typeof CifsConfig>;
