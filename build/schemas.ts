import { existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import type { TSchema } from 'typebox';
import { Code } from 'typebox/compile';
import { Origin, Plan } from '../schemas/plan.js';
import { ProjectConfig } from '../schemas/project-config.js';

/** `schemas/cifs/config.ts` exports `CifsConfig`, and so on for each directory that has such a file. */
const configs = readdirSync('schemas')
  .filter((directory) => existsSync(`schemas/${directory}/config.ts`))
  .map(async (directory) => {
    const name = `${directory.charAt(0).toUpperCase()}${directory.slice(1)}Config`;
    const exported = (await import(`../schemas/${directory}/config.js`)) as Record<string, TSchema>;
    return { name, file: `${directory}-config`, module: `${directory}/config`, schema: exported[name] as TSchema };
  });

const SCHEMAS = [
  { name: 'Plan', file: 'plan', module: 'plan', schema: Plan },
  { name: 'ProjectConfig', file: 'project-config', module: 'project-config', schema: ProjectConfig },
  ...(await Promise.all(configs)),
];

/** `byOptionName` lists names only for their help. They have the same schema as any other key, so they need no check. */
const withoutListedNames = (_: string, value: { additionalProperties?: unknown } | null) =>
  typeof value?.additionalProperties === 'object' ? { ...value, properties: {} } : value;

/** Every value has an origin, and checking that in one place makes the code a fraction of the size. */
function withOriginByName(schema: object): TSchema {
  const origin = JSON.stringify(Origin);
  return JSON.parse(JSON.stringify(schema, withoutListedNames).replaceAll(origin, '{"$ref":"Origin"}')) as TSchema;
}

/** TypeBox compiles each schema to a plain function here, so that it need not be loaded to run one. */
export function generateValidators(): void {
  let code = `export const projectConfigSchema = ${JSON.stringify(ProjectConfig)};\n`;
  let types = "export const projectConfigSchema: import('typebox').TSchema;\n";
  for (const { name, module, schema } of SCHEMAS) {
    const compiled = Code({ Origin }, withOriginByName(schema));
    const checks = compiled.Code.split('\n')
      .filter((line) => line.startsWith('const check_'))
      .join('\n');
    if (/\b(Guard|Hashing)\./.test(checks)) throw new Error(`the schema ${name} needs TypeBox at run time`);
    const patterns = compiled.External.variables.map(String).join(', ');
    code += `export function is${name}(value) {\nconst External = [${patterns}];\n${checks}\nreturn check_0(value);\n}\n`;
    types += `export function is${name}(value: unknown): value is import('../schemas/${module}.js').${name};\n`;
  }
  writeFileSync('generated/validators.js', code);
  writeFileSync('generated/validators.d.ts', types);
}

export function writeJsonSchemas(): void {
  mkdirSync('dist/schemas');
  for (const { file, schema } of SCHEMAS) {
    writeFileSync(
      `dist/schemas/${file}.json`,
      `${JSON.stringify({ $schema: 'https://json-schema.org/draft/2020-12/schema', ...schema }, null, 2)}\n`,
    );
  }
}
