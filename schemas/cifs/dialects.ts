/** The dialect that a misspelled value means, if there is only one possibility. */
export function intendedDialect(text: string): string | undefined {
  const digits = /^(?:smb_?v?|v)?([\d._]+)$/i.exec(text)?.[1]?.replace(/[._]/g, '');
  const meanings: Record<string, string> = {
    1: '1.0',
    10: '1.0',
    2: '2.0',
    20: '2.0',
    200: '2.0',
    202: '2.0',
    21: '2.1',
    210: '2.1',
    3: '3',
    30: '3.0',
    300: '3.0',
    302: '3.02',
    31: '3.1.1',
    311: '3.1.1',
  };
  return digits === undefined ? undefined : meanings[digits];
}
