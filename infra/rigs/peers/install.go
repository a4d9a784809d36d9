// Package peers installs and runs the independent programs that Foyer is tested against.
//
// Each is installed on first use into the user's cache folder, under a name made from what pins
// it, so every checkout shares one copy and a changed pin gets a new one. A peer that cannot be
// installed fails its test.
package peers

import (
	"context"
	"crypto/sha256"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/foyer-sso/foyer/shared/base/must"
)

// Tool is something that is installed once into a folder of its own.
type Tool struct {
	Name string
	// Pin is the text that fixes what Fill installs: a version, or a whole lock file.
	Pin string
	// Fill installs the tool into dir, which exists and is empty.
	Fill func(ctx context.Context, dir string) error
}

// Install returns the tool's folder, filling it first if need be. Any number of processes may
// call it at once, and an install that died half way is begun again.
func (tool Tool) Install(ctx context.Context) (string, error) {
	pin := sha256.Sum256([]byte(tool.Pin))
	dir, err := cachePath(fmt.Sprintf("%s-%x", tool.Name, pin[:6]))
	if err != nil {
		return "", err
	}
	done := filepath.Join(dir, ".installed")
	err = locked(dir+".lock", func() error {
		if exists(done) {
			return nil
		}
		fmt.Fprintf(os.Stderr, "installing %s into %s\n", tool.Name, dir)
		if err := os.RemoveAll(dir); err != nil {
			return err
		}
		if err := os.Mkdir(dir, 0o750); err != nil {
			return err
		}
		if err := tool.Fill(ctx, dir); err != nil {
			return err
		}
		return os.WriteFile(done, nil, 0o600)
	})
	if err != nil {
		return "", fmt.Errorf("installing %s: %w", tool.Name, err)
	}
	return dir, nil
}

// Dir is Install for a test.
func (tool Tool) Dir(t testing.TB) string {
	t.Helper()
	dir, err := tool.Install(t.Context())
	must.OK(t, err)
	return dir
}

// Exec runs one step of an install in dir. Its error carries what the step printed.
func Exec(ctx context.Context, dir, name string, args ...string) error {
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Dir = dir
	cmd.Env = append(os.Environ(), "DEBIAN_FRONTEND=noninteractive")
	if out, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w\n%s", cmd, err, out)
	}
	return nil
}

func cachePath(name string) (string, error) {
	base, err := os.UserCacheDir()
	if err != nil {
		return "", err
	}
	root := filepath.Join(base, "foyer")
	return filepath.Join(root, name), os.MkdirAll(root, 0o750)
}

func locked(path string, work func() error) error {
	lock, err := os.OpenFile(path, os.O_CREATE|os.O_RDWR, 0o600)
	if err != nil {
		return err
	}
	defer lock.Close()
	if err := syscall.Flock(int(lock.Fd()), syscall.LOCK_EX); err != nil {
		return fmt.Errorf("locking %s: %w", path, err)
	}
	return work()
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
