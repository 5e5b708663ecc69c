const padded = (bytes) => Buffer.concat([bytes, Buffer.alloc(-bytes.length & 3)]);

/** A cpio archive as an initramfs has them, of these files by name. */
export function archive(files) {
  const members = Object.entries({ ...files, 'TRAILER!!!': '' }).flatMap(([name, content]) => {
    const fields = [0, 0o100644, 0, 0, 1, 0, content.length, 0, 0, 0, 0, name.length + 1, 0];
    const header = `070701${fields.map((field) => field.toString(16).padStart(8, '0')).join('')}${name}\0`;
    return [padded(Buffer.from(header)), padded(Buffer.from(content))];
  });
  return Buffer.concat([...members, Buffer.alloc(24)]);
}
