"""A Paramiko server with the faults of switches and routers. It logs each login and request, one to a line."""
import contextlib
import json
import os
import socket
import subprocess
import sys
import threading

import paramiko
from paramiko.common import (
    MSG_CHANNEL_FAILURE, MSG_CHANNEL_OPEN_SUCCESS, MSG_CHANNEL_SUCCESS, MSG_USERAUTH_SUCCESS, cMSG_CHANNEL_FAILURE)

settings = json.loads(sys.argv[1])


def log(line):
    with open(settings['log'], 'a') as file:
        print(line, file=file)


def feed(channel, child):
    try:
        while data := channel.recv(32768):
            child.stdin.write(data)
        child.stdin.close()
    except OSError:
        pass


def run(channel, command):
    transport = channel.get_transport()
    # The request is answered first, as soon as the handler that started this thread has returned.
    transport.answered.wait()
    pipes = {name: subprocess.PIPE for name in ('stdin', 'stdout', 'stderr')}
    child = subprocess.Popen(command, shell=True, env={**os.environ, 'HOME': os.getcwd()}, bufsize=0, **pipes)
    threading.Thread(target=feed, args=(channel, child), daemon=True).start()
    try:
        while data := child.stdout.read(32768):
            channel.sendall(data)
        channel.sendall_stderr(child.stderr.read())
        channel.send_exit_status(child.wait() % 256)
        channel.close()
    except OSError:
        child.kill()
    if settings.get('hangsUp'):
        with contextlib.suppress(OSError):
            transport.sock.shutdown(socket.SHUT_WR)


class Transport(paramiko.Transport):
    def __init__(self, connection):
        super().__init__(connection)
        self.local_version = 'SSH-2.0-' + settings.get('version', 'Cisco-1.25')
        self.answered = threading.Event()
        self.commands = 0
        self.sessions = 0

    def _send_user_message(self, message):
        is_answer = message.asbytes()[0] in (MSG_CHANNEL_SUCCESS, MSG_CHANNEL_FAILURE)
        if message.asbytes()[0] == MSG_CHANNEL_FAILURE and 'unknownRequest' in settings:
            log('unknown request')
            if settings['unknownRequest'] == 'hang up':
                self.sock.shutdown(socket.SHUT_RDWR)
            return
        if not (is_answer and settings.get('neverAnswers')):
            super()._send_user_message(message)
        if is_answer:
            self.answered.set()

    def _send_message(self, message):
        kind = message.asbytes()[0]
        if kind == MSG_USERAUTH_SUCCESS:
            log('login')
        if not (kind == MSG_CHANNEL_OPEN_SUCCESS and self.sessions > 1 and settings.get('secondSession') == 'ignore'):
            super()._send_message(message)


class Server(paramiko.ServerInterface):
    def __init__(self, transport):
        self.transport = transport

    def get_allowed_auths(self, user):
        return 'publickey'

    def check_auth_publickey(self, user, key):
        return paramiko.AUTH_SUCCESSFUL

    def check_global_request(self, kind, message):
        log(f'global {kind}')
        if settings.get('hangsUpOnGlobalRequest'):
            self.transport.sock.shutdown(socket.SHUT_RDWR)
        return False

    def check_channel_request(self, kind, number):
        self.transport.sessions += 1
        if self.transport.sessions > 1 and settings.get('secondSession') == 'hang up':
            self.transport.sock.shutdown(socket.SHUT_RDWR)
        return paramiko.OPEN_SUCCEEDED

    def check_channel_pty_request(self, *details):
        return True

    def check_channel_env_request(self, channel, name, value):
        if settings.get('refusesEnvAloud'):
            message = paramiko.Message()
            message.add_byte(cMSG_CHANNEL_FAILURE)
            message.add_int(channel.remote_chanid)
            self.transport._send_message(message)
        return False

    def start(self, channel, command):
        self.transport.commands += 1
        if self.transport.commands > 1 and settings.get('hangsUp'):
            return True
        log(f'exec {command}')
        if settings.get('onlyScp') and not command.startswith('scp '):
            command = 'echo "% Invalid input" >&2; exit 1'
        if 'scp' in settings and command.startswith('scp '):
            command = settings['scp']
        self.transport.answered.clear()
        threading.Thread(target=run, args=(channel, command), daemon=True).start()
        return True

    def check_channel_shell_request(self, channel):
        return self.start(channel, 'printf "switch> "; head -n 1')

    def check_channel_exec_request(self, channel, command):
        return self.start(channel, os.fsdecode(command))

    def check_channel_subsystem_request(self, channel, name):
        if settings.get('hangsUpOnSftp'):
            self.transport.sock.shutdown(socket.SHUT_RDWR)
        return 'sftp' in settings and self.start(channel, settings['sftp'])


def serve(connection):
    transport = Transport(connection)
    transport.add_server_key(paramiko.Ed25519Key(filename=settings['hostKey']))
    transport.start_server(server=Server(transport))


listener = socket.create_server(('127.0.0.1', settings['port']))
while True:
    threading.Thread(target=serve, args=(listener.accept()[0],), daemon=True).start()
