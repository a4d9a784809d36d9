package datafolder

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"sync"

	"github.com/foyer-sso/foyer/shared/base/keyfile"
	"github.com/foyer-sso/foyer/shared/storage/table/bolt"
)

// A running server has the table locked, so another command asks it for a copy of the folder, over a
// socket that only the folder's owner can reach. The copy lasts until that command hangs up.

const (
	socketFile = "socket"
	// maxSocketPath is the longest address of a socket that every system takes.
	maxSocketPath = 100
)

// copyReply names a folder beside the socket, or says why there is none.
type copyReply struct {
	Name  string `json:"name,omitempty"`
	Error string `json:"error,omitempty"`
}

// atSocket gives use the socket's address. On Linux a folder with a long path is reached through an open handle.
func atSocket(dir string, use func(address string) error) error {
	run := filepath.Join(dir, runDir)
	if address := filepath.Join(run, socketFile); len(address) <= maxSocketPath {
		return use(address)
	}
	handle, err := os.Open(run)
	if err != nil {
		return err
	}
	defer handle.Close()
	return use(fmt.Sprintf("/proc/self/fd/%d/%s", handle.Fd(), socketFile))
}

// Listen opens the socket for ServeCopies. It first clears away what a killed server has left.
func (f *Folder) Listen(ctx context.Context) (listener net.Listener, err error) {
	run := filepath.Join(f.dir, runDir)
	f.clearRun()
	if err := os.Mkdir(run, 0o700); err != nil {
		return nil, err
	}
	err = atSocket(f.dir, func(address string) error {
		listener, err = (&net.ListenConfig{}).Listen(ctx, "unix", address)
		return err
	})
	if err != nil {
		return nil, err
	}
	if unix, ok := listener.(*net.UnixListener); ok {
		unix.SetUnlinkOnClose(false) // By then its address may name another folder's handle.
	}
	if err := os.Chmod(filepath.Join(run, socketFile), 0o600); err != nil {
		return nil, errors.Join(err, listener.Close())
	}
	return listener, nil
}

// clearRun removes only what a server put there. Whatever is left makes Listen fail, which reports it.
func (f *Folder) clearRun() {
	run := filepath.Join(f.dir, runDir)
	copies, _ := fs.Glob(os.DirFS(run), "copy-*")
	for _, name := range append(copies, socketFile) {
		_ = os.RemoveAll(filepath.Join(run, name))
	}
	_ = os.Remove(run)
}

// ServeCopies makes a copy of the folder for each connection, until ctx ends.
func (f *Folder) ServeCopies(ctx context.Context, listener net.Listener) {
	defer f.clearRun()
	var callers sync.WaitGroup
	defer callers.Wait()
	defer context.AfterFunc(ctx, func() { _ = listener.Close() })()
	for {
		conn, err := listener.Accept()
		if err != nil {
			_ = listener.Close() // So that a command is refused, and does not wait.
			return
		}
		callers.Go(func() { f.lend(ctx, conn) })
	}
}

func (f *Folder) lend(ctx context.Context, conn net.Conn) {
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	to, err := os.MkdirTemp(filepath.Join(f.dir, runDir), "copy-*")
	if err == nil {
		defer os.RemoveAll(to)
		err = f.copyTo(to)
	}
	reply := copyReply{Name: filepath.Base(to)}
	if err != nil {
		reply = copyReply{Error: err.Error()}
	}
	if json.NewEncoder(conn).Encode(reply) == nil {
		_, _ = io.Copy(io.Discard, conn) // This ends when the command hangs up.
	}
}

func (f *Folder) copyTo(to string) error {
	// A key is made before the table names it, and deleted after the table has withdrawn it.
	// So the keys from just before the snapshot and from just after it have all that it needs.
	copyKeys := func() error {
		for _, name := range smallFiles(f.dir) {
			data, err := os.ReadFile(filepath.Join(f.dir, name))
			if err == nil {
				err = keyfile.Create(filepath.Join(to, name), data)
			}
			if err != nil && !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, fs.ErrExist) {
				return err
			}
		}
		return nil
	}
	if err := copyKeys(); err != nil {
		return err
	}
	file, err := os.OpenFile(filepath.Join(to, TableFile), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	return errors.Join(f.Table.Snapshot(file, copyKeys), file.Close())
}

// smallFiles names all that a folder has beside the table.
func smallFiles(dir string) []string {
	names := keyFiles(dir)
	for _, name := range []string{sealFile, DemoFile} {
		if size(dir, name) >= 0 {
			names = append(names, name)
		}
	}
	return names
}

// still runs work on the folder as it is now, while it does not change: on the folder itself, or on its server's copy.
func still(ctx context.Context, dir string, work func(dir string) error) error {
	inUse := held(dir, func() error { return work(dir) })
	if !errors.Is(inUse, bolt.ErrInUse) {
		return inUse
	}
	var conn net.Conn
	err := atSocket(dir, func(address string) (err error) {
		conn, err = (&net.Dialer{}).DialContext(ctx, "unix", address)
		return err
	})
	if err != nil {
		return fmt.Errorf("%w, which offers no copy (%w): try again, or stop it first", inUse, err)
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	var reply copyReply
	if err := json.NewDecoder(conn).Decode(&reply); err != nil {
		return fmt.Errorf("the server did not finish its copy of the folder: %w", err)
	}
	if reply.Error != "" {
		return fmt.Errorf("the server could not copy the folder: %s", reply.Error)
	}
	return work(filepath.Join(dir, runDir, filepath.Base(reply.Name)))
}
