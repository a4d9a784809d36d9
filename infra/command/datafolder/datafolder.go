// Package datafolder opens, checks, copies and salvages the folder that foyer serve keeps everything in.
//
// The folder has three parts that only work together: the table, the key that seals its secrets, and the signing keys.
package datafolder

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/core/keys"
	"github.com/foyer-sso/foyer/shared/core/keys/localvault"
	"github.com/foyer-sso/foyer/shared/storage/seal"
	"github.com/foyer-sso/foyer/shared/storage/seal/localseal"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/table/bolt"
)

// The names in a data folder.
const (
	TableFile = "foyer.db"
	sealFile  = "seal.key"
	keysDir   = "keys"
	DemoFile  = "demo.json"
	// closedFile says how the table was when it was last closed in good order.
	closedFile = "closed"
	// runDir holds a running server's socket and copies, and nothing that must last.
	runDir = "run"
)

// Folder is an open data folder. One process at a time can have it, until it calls Close.
type Folder struct {
	Table  *bolt.Table
	Vault  keys.Vault
	Master seal.Master

	dir string
	// opened is the table's file as it was opened.
	opened fs.FileInfo

	probing  sync.Mutex
	probed   time.Time
	notReady error
}

// Exists reports whether dir has any part of a data folder.
func Exists(dir string) bool {
	return size(dir, TableFile) > 0 || size(dir, sealFile) >= 0 || len(keyFiles(dir)) > 0
}

// size is -1 for a file that is not there.
func size(dir, name string) int64 {
	info, err := os.Stat(filepath.Join(dir, name))
	if err != nil {
		return -1
	}
	return info.Size()
}

// keyFiles names the private keys, from the folder's root.
func keyFiles(dir string) []string {
	names, _ := fs.Glob(os.DirFS(dir), keysDir+"/*.pem") // The pattern is sound.
	return names
}

// Open opens the folder, or makes one where there is no part of one. A folder that
// is not whole is left as it is, and the error is a *BrokenError.
func Open(ctx context.Context, dir string) (*Folder, error) {
	if Exists(dir) {
		if err := held(dir, func() error { return verifyAtStart(ctx, dir) }); err != nil {
			return nil, err
		}
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, fmt.Errorf("make the data folder: %w", err)
	}
	t, err := bolt.Open(filepath.Join(dir, TableFile), time.Now)
	if err != nil {
		return nil, err
	}
	f := &Folder{Table: t, Vault: localvault.Open(filepath.Join(dir, keysDir)), dir: dir}
	if f.Master, err = localseal.Open(dir); err == nil {
		err = f.bind(ctx)
	}
	if err == nil {
		f.opened, err = os.Stat(filepath.Join(dir, TableFile))
	}
	if err != nil {
		return nil, errors.Join(err, t.Close())
	}
	return f, nil
}

// held runs work while no server can open the folder.
func held(dir string, work func() error) error {
	release, err := bolt.Hold(filepath.Join(dir, TableFile))
	if err != nil {
		return err
	}
	defer release()
	return work()
}

// sealNote names a note in the table that only the table's own sealing key opens.
const sealNote = "seal"

var sealBinding = seal.Binding{Purpose: "data-folder"}

func (f *Folder) bind(ctx context.Context) error {
	note, err := f.Table.Note(ctx, sealNote)
	if note != nil || err != nil {
		return err
	}
	if _, note, err = f.Master.NewKey(ctx, sealBinding); err != nil {
		return err
	}
	return f.Table.SetNote(ctx, sealNote, note)
}

// probeInterval keeps strangers, who may ask as often as they like, from causing a write each time.
const probeInterval = time.Second

// Ready fails if Foyer cannot write or sign, or could not after a restart.
func (f *Folder) Ready(ctx context.Context) error {
	f.probing.Lock()
	defer f.probing.Unlock()
	if time.Since(f.probed) >= probeInterval {
		f.notReady, f.probed = f.probe(context.WithoutCancel(ctx)), time.Now()
	}
	return f.notReady
}

func (f *Folder) probe(ctx context.Context) error {
	if now, err := os.Stat(filepath.Join(f.dir, TableFile)); err != nil || !os.SameFile(now, f.opened) {
		return fault.Down("storage", fmt.Errorf("%s has been removed or replaced since the server started", TableFile))
	}
	if err := f.Table.Probe(ctx); err != nil {
		return fault.Down("storage", err)
	}
	if _, problem := sealingKey(ctx, f.dir, f.Table); problem != "" {
		return fault.Down("sealing", errors.New(problem))
	}
	db := store.New(f.Table, time.Now)
	if err := keyring(db, f.dir).Verify(ctx, db.Deployment()); err != nil {
		return fault.Down("signing", err)
	}
	return nil
}

// keyring reads each key from its file, since it has none in memory.
func keyring(db *store.DB, dir string) *keys.Keyring {
	return keys.New(db, localvault.Open(filepath.Join(dir, keysDir)), 0)
}
