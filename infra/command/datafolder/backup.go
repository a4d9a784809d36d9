package datafolder

import (
	"archive/tar"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"unicode/utf8"

	"filippo.io/age"

	"github.com/foyer-sso/foyer/shared/base/fault"
)

// minPassphrase is the fewest characters that protect a new backup.
const minPassphrase = 12

// Backup writes the folder as it is at one moment, whether or not a server has it, as a tar file
// encrypted with age. It refuses a folder that is not whole, since that could not be restored.
func Backup(ctx context.Context, dir string, w io.Writer, passphrase string) (s Summary, err error) {
	if utf8.RuneCountInString(passphrase) < minPassphrase {
		return s, fault.New(fault.Invalid, "the passphrase must have at least %d characters", minPassphrase)
	}
	recipient, err := age.NewScryptRecipient(passphrase)
	if err != nil {
		return s, err
	}
	err = still(ctx, dir, func(copied string) error {
		names := append(smallFiles(copied), TableFile)
		if s, err = verify(ctx, copied, dir); err != nil {
			return err
		}
		encrypted, err := age.Encrypt(w, recipient)
		if err != nil {
			return err
		}
		files := tar.NewWriter(encrypted)
		for _, name := range names {
			if err := errors.Join(ctx.Err(), pack(files, copied, name)); err != nil {
				return err
			}
		}
		return errors.Join(files.Close(), encrypted.Close())
	})
	return s, err
}

func pack(files *tar.Writer, dir, name string) error {
	file, err := os.Open(filepath.Join(dir, name))
	if err != nil {
		return err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return err
	}
	if err := files.WriteHeader(&tar.Header{Name: name, Mode: 0o600, Size: info.Size(), ModTime: info.ModTime()}); err != nil {
		return err
	}
	_, err = io.Copy(files, file)
	return err
}

// Restore makes dir, which must be new or empty, from a backup. It leaves nothing there unless the backup is whole.
func Restore(ctx context.Context, dir string, backup io.Reader, passphrase string) (Summary, error) {
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return Summary{}, err
	}
	if slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return e.Name() != "lost+found" }) {
		return Summary{}, fault.New(fault.Conflict, "%s is not empty, and a restore replaces nothing: move it aside, or name another folder", dir)
	}
	plain, err := decrypt(backup, passphrase)
	if err != nil {
		return Summary{}, err
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return Summary{}, err
	}
	// The draft is inside the folder, which may be a volume of its own.
	draft, err := os.MkdirTemp(dir, ".restore-*")
	if err != nil {
		return Summary{}, err
	}
	defer os.RemoveAll(draft)
	if err := unpack(plain, draft); err != nil {
		return Summary{}, fmt.Errorf("nothing was restored, because the backup is damaged or cannot be written here: %w", err)
	}
	s, err := verify(ctx, draft, "in the backup")
	if err != nil {
		return s, err
	}
	// The table goes last, so that a folder that is left half filled is refused.
	for _, name := range []string{sealFile, keysDir, DemoFile, TableFile} {
		if err := os.Rename(filepath.Join(draft, name), filepath.Join(dir, name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return s, err
		}
	}
	syncDir(filepath.Join(dir, keysDir))
	syncDir(dir)
	return s, nil
}

// syncDir makes a folder's names durable, on the file systems that can.
func syncDir(dir string) {
	if folder, err := os.Open(dir); err == nil {
		_, _ = folder.Sync(), folder.Close()
	}
}

func decrypt(backup io.Reader, passphrase string) (io.Reader, error) {
	identity, err := age.NewScryptIdentity(passphrase)
	if err != nil {
		return nil, err
	}
	plain, err := age.Decrypt(backup, identity)
	if _, wrong := errors.AsType[*age.NoIdentityMatchError](err); wrong {
		return nil, fault.New(fault.Invalid, "the passphrase does not open this backup")
	} else if err != nil {
		return nil, fault.New(fault.Invalid, "this is not a file from foyer backup, or its start is damaged")
	}
	return plain, nil
}

func unpack(plain io.Reader, dir string) error {
	if err := os.Mkdir(filepath.Join(dir, keysDir), 0o700); err != nil {
		return err
	}
	for files := tar.NewReader(plain); ; {
		header, err := files.Next()
		if errors.Is(err, io.EOF) {
			_, err = io.Copy(io.Discard, plain) // Only at its very end does age know that nothing was cut off.
			return err
		} else if err != nil {
			return err
		}
		name := header.Name
		isKey, _ := path.Match(keysDir+"/*.pem", name)
		if header.Typeflag != tar.TypeReg || !filepath.IsLocal(name) || (!isKey && name != TableFile && name != sealFile && name != DemoFile) {
			return fmt.Errorf("%q is no part of a data folder", name)
		}
		file, err := os.OpenFile(filepath.Join(dir, name), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600) //nolint:gosec // The name was checked above.
		if err != nil {
			return err
		}
		_, err = io.CopyN(file, files, header.Size)
		if err := errors.Join(err, file.Sync(), file.Close()); err != nil {
			return err
		}
	}
}
