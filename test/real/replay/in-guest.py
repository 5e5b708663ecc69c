"""Runs in the guest: does what each row of rows.json says, and writes one line of results.jsonl for it."""
import fcntl, json, os, pathlib, shutil, subprocess, sys

AT, CALLS = '/mnt/x', pathlib.Path('/tmp/calls')
WATCHED = {'CALLS': str(CALLS)}
BLKFLSBUF = 0x1261


def run(argv, env={}, typed=b'', if_it_hangs=False):
    try:
        return subprocess.run(argv, env={**os.environ, **env}, input=typed, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL,
                              timeout=60, start_new_session=True).returncode == 0
    except subprocess.TimeoutExpired:
        return if_it_hangs


def shell(script):
    return subprocess.run(['bash', '-ec', script], check=True, stdout=subprocess.PIPE, text=True).stdout.strip()


def take_calls():
    fields = CALLS.read_bytes().decode(errors='replace').split('\0') if CALLS.exists() else []
    CALLS.unlink(missing_ok=True)
    return [{'source': source, 'type': type, 'flags': int(flags), 'data': data} for source, type, flags, data in zip(*[iter(fields)] * 4)]


def is_mounted():
    return f' {AT} ' in pathlib.Path('/proc/self/mounts').read_text(errors='replace')


def mount_and_leave(*commands, env={}):
    # A helper that stays in the foreground has mounted all the same.
    worked = all(run(['mount', *command, AT], env, b'typed\n', if_it_hangs=True) for command in commands) and is_mounted()
    while is_mounted():
        if not run(['umount', '-i', AT]):
            shell(f'umount -il {AT}')
    return worked


class Disk:
    """An image on a loop device, which can be put back as mkfs left it."""

    def __init__(self, path):
        self.file, self.size, self.extents, end = os.open(path, os.O_RDWR), path.stat().st_size, [], 0
        try:
            while True:
                start = os.lseek(self.file, end, os.SEEK_DATA)
                end = os.lseek(self.file, start, os.SEEK_HOLE)
                self.extents.append((os.pread(self.file, end - start, start), start))
        except OSError:  # No data follows.
            self.device = shell(f'losetup -f --show {path}')
        os.symlink(self.device, f'/dev/disk/by-label/{path.name}')

    def restore(self):
        with open(self.device, 'rb') as device:
            fcntl.ioctl(device, BLKFLSBUF)
        os.ftruncate(self.file, 0)
        os.ftruncate(self.file, self.size)
        for extent in self.extents:
            os.pwrite(self.file, *extent)


def helper():
    shell('cp root/etc/* /etc; echo "hosts: files" > /etc/nsswitch.conf; echo "multi on" > /etc/host.conf')

    def replay(row):
        run(row['argv'], {**WATCHED, 'PRETEND': '1', **row.get('env', {})}, b'typed\n')
        return {'calls': take_calls()}
    return replay


def cifs():
    return lambda row: {'mounted': mount_and_leave([])}


def nfs():
    started = []

    def replay(row):
        flags = row.get('server', '')
        if started[-1:] != [flags]:
            shell(f'bash guest-nfs {flags} >&2')
            started.append(flags)
        return {'mounted': mount_and_leave([], env=WATCHED), 'calls': take_calls()}
    return replay


def local():
    shell('modprobe loop; mkdir -p /tmp/images /dev/disk/by-label; tar -xf images.tar -C /tmp/images')
    disks = {f'/dev/disk/by-label/{path.name}': Disk(path) for path in pathlib.Path('/tmp/images').iterdir()}

    def on_fresh(source, *commands):
        if source in disks:
            disks[source].restore()
        for name in 'lower', 'lower2', 'upper', 'work':
            shutil.rmtree(f'/srv/{name}', ignore_errors=True)
            os.mkdir(f'/srv/{name}')
        return {'mounted': mount_and_leave(*commands)}

    def replay(row):
        source, _, type = row['fstab'].split()[:3]
        as_root = ['-t', type, '-o', 'ro', source], ['-o', 'remount']
        return {**on_fresh(source, []), **({'remount': on_fresh(source, *as_root)} if row['remounts'] else {})}
    return replay


os.makedirs(AT, exist_ok=True)
if sys.argv[1] in ('helper', 'nfs'):
    # mount(8) does not hand LD_PRELOAD on to a helper.
    pathlib.Path('/etc/ld.so.preload').write_text(shutil.copy('watch-mount.so', '/tmp'))
replay = {kind.__name__: kind for kind in (helper, cifs, nfs, local)}[sys.argv[1]]()
with open('results.jsonl', 'w') as results:
    for row in json.loads(pathlib.Path('rows.json').read_bytes()):
        files = {pathlib.Path(path): text for path, text in {'/etc/fstab': row.get('fstab', ''), **row.get('files', {})}.items()}
        for path, text in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(text.encode())
            path.chmod(0o600)
        print(json.dumps(replay(row)), file=results, flush=True)
        for path in files:
            path.unlink()
