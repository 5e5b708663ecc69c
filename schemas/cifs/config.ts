import { Type, type Static } from 'typebox';
import { byOptionName, Id, nullable, sourced } from '../plan.js';
import { kernelOptions } from './kernel-options.js';

const Text = sourced(Type.String());
const OptionalText = Type.Optional(Text);
// A name that could not be looked up here stays a named hole.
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
      'What is passed to the kernel unread, by name. Of two, the later counts.',
    ),
  },
  { title: 'What mount.cifs makes of its input', additionalProperties: false },
);

export type CifsConfig = Static<typeof CifsConfig>;
