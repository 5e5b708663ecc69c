# Mounts each `fstab` of rows.jsonl, and writes what happened to results.jsonl. For test/data/more-types.jsonl.
# Run it only in a guest, with rows.jsonl beside it and a start.sh that holds `python3 record-types.py`:
#
#   GUEST_CMDLINE=security=selinux guest-run 6.1 DIR start.sh
#
# The machine needs ceph-common, glusterfs-server, s3fs, rclone and checkpolicy. Every server is on the guest's loopback.
import base64, http.server, json, os, subprocess, threading, time

assert os.path.isdir('/.out') and os.listdir('/sys/class/net') == ['lo'], 'this is not a guest'
KEY = base64.b64encode(bytes([1, 0] + [0] * 8 + [16, 0]) + b'0123456789abcdef').decode()
FSID = '2a222222-2222-4222-8222-222222222222'


def shell(command):
    subprocess.run(command, shell=True)


def write(path, text, mode=0o600):
    os.makedirs(os.path.dirname(path), exist_ok=True)
    with open(path, 'w') as file:
        file.write(text)
    os.chmod(path, mode)


class EmptyBucket(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        body = b'<ListBucketResult><IsTruncated>false</IsTruncated></ListBucketResult>'
        self.send_response(200)
        self.send_header('Content-Length', str(len(body)))
        self.end_headers()
        if self.command == 'GET':
            self.wfile.write(body)

    do_HEAD = do_GET

    def log_message(self, *_):
        pass


def prepare_ceph():
    # No monitor listens, so a line that is taken ends with an error that says so.
    write('/etc/ceph/ceph.conf', f'[global]\nfsid = {FSID}\nmon_host = 127.0.0.1\n')
    write('/etc/ceph/app.secret', KEY + '\n')
    write('/etc/ceph/ceph.client.app.keyring', f'[client.app]\nkey = {KEY}\n')
    shell('modprobe ceph')


def prepare_glusterfs():
    shell('''mkdir -p /var/log/glusterfs /var/lib/glusterd /run/gluster /srv/brick /var/tmp
        truncate -s 200M /srv/brick.img; mkfs.ext4 -q /srv/brick.img; modprobe loop; mount /srv/brick.img /srv/brick; glusterd
        gluster --mode=script volume create vol guest:/srv/brick/b force
        gluster volume start vol || tail -n 20 /var/log/glusterfs/bricks/* /var/log/glusterfs/glusterd.log; sleep 5
        mount -t glusterfs nas:/vol /mnt/x && mkdir /mnt/x/sub; umount /mnt/x''')


def prepare_s3fs():
    write('/etc/passwd-s3fs', 'id:key\n')


def prepare_rclone():
    write('/etc/rclone.conf', '[web]\ntype = http\nurl = http://127.0.0.1:9000/\n')
    shell('ln -s /usr/bin/rclone /sbin/mount.rclone')


def prepare_labels():
    shell('truncate -s 16M /srv/disk; mkfs.ext4 -q /srv/disk; modprobe loop; losetup /dev/loop7 /srv/disk')


def prepare_selinux():
    # The smallest policy that knows the labels of the rows. It is not enforced, which does not change how they are read.
    users = ''.join(f'user {name} roles system_r level s0 range s0 - s0:c0.c1023;\n' for name in ['system_u', 'unconfined_u'])
    categories = ''.join(f'category c{number};\n' for number in range(1024))
    types = 'kernel_t httpd_sys_content_t tmp_t samba_share_t container_file_t'.split()
    write('/srv/policy.conf', f'''class process\nclass file\nsid kernel\nsid security\nsid unlabeled
        class process {{ transition dyntransition }}\nclass file {{ read }}\nsensitivity s0;\ndominance {{ s0 }}
        {categories}level s0:c0.c1023;\nmlsconstrain file read (l1 eq l2);
        {''.join(f'type {name};' for name in types)}\nallow kernel_t self:file read;\nrole system_r;\nrole system_r types kernel_t;
        {users}{''.join(f'sid {name} system_u:system_r:kernel_t:s0 ' for name in ['kernel', 'security', 'unlabeled'])}
        fs_use_xattr ext4 system_u:object_r:tmp_t:s0;\nfs_use_trans tmpfs system_u:object_r:tmp_t:s0;\n''')
    write('/etc/selinux/config', 'SELINUX=permissive\nSELINUXTYPE=default\n')
    shell('''checkpolicy -M -U allow -o /srv/policy /srv/policy.conf; mount -t selinuxfs none /sys/fs/selinux
        dd if=/srv/policy of=/sys/fs/selinux/load bs=16M status=none''')


def kernel_messages():
    lines = []
    while True:
        try:
            lines.append(os.read(kmsg, 8192).decode(errors='replace').split(';', 1)[1].split('\n')[0])
        except BlockingIOError:
            return [line for line in dict.fromkeys(lines) if not line.startswith('audit')]
        except BrokenPipeError:
            pass


def mount(row):
    for path, mode in row.get('modes', {}).items():
        write(path, row['files'][path], int(mode, 8))
    write('/etc/fstab', row['fstab'], 0o644)
    kernel_messages()
    with open('/tmp/said', 'w+') as said:
        status = subprocess.run(['timeout', '-s', 'KILL', '60', 'mount', '/mnt/x'], stdout=said, stderr=said).returncode
        if status == 0 and ' /mnt/x ' not in open('/proc/mounts').read():
            time.sleep(5)
        # A FUSE program that fails may leave its mount for a moment.
        listed = ' /mnt/x ' in open('/proc/mounts').read()
        mounted = listed and status == 0
        if listed:
            subprocess.run(['umount', '-c', '-l', '/mnt/x'])
        said.seek(0)
        lines = said.read().strip().split('\n')
    # rclone prints its whole usage between two short messages.
    brief = lines if len(lines) < 8 else [lines[0], lines[-1]]
    return {'status': status, 'mounted': mounted, 'said': '\n'.join(brief), 'kernel': kernel_messages()}


threading.Thread(target=http.server.ThreadingHTTPServer(('127.0.0.1', 9000), EmptyBucket).serve_forever, daemon=True).start()
kmsg = os.open('/dev/kmsg', os.O_RDONLY | os.O_NONBLOCK)
shell('mkdir -p /mnt/x /var/cache/s3; modprobe fuse')
prepared = set()
with open('results.jsonl', 'a', buffering=1) as results:
    for row in map(json.loads, open('rows.jsonl')):
        if row['of'] not in prepared:
            prepared.add(row['of'])
            print(time.strftime('%T'), row['of'], flush=True)
            globals()['prepare_' + row['of']]()
        results.write(json.dumps({**row, **mount(row)}) + '\n')
