package peers

import (
	"context"
	_ "embed"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/foyer-sso/foyer/shared/base/must"
)

var (
	//go:embed pins/clients.txt
	clientPins string
	//go:embed pins/moto.txt
	motoPins string
	//go:embed pins/sam.txt
	samPins string
	//go:embed pins/schemathesis.txt
	schemathesisPins string
	//go:embed pins/package.json
	npmManifest string
	//go:embed pins/package-lock.json
	npmLock string
)

// Venv is a Python virtual environment with every package pinned.
type Venv struct{ Tool }

// The peers that come from PyPI, apart where their dependencies disagree.
var (
	// Clients has authlib, requests, grantex, scim2-tester and standardwebhooks.
	Clients = venv("clients", clientPins)
	// Moto has moto_server.
	Moto = venv("moto", motoPins)
	// SAM has sam and cfn-lint.
	SAM = venv("sam", samPins)
	// Schemathesis has schemathesis.
	Schemathesis = venv("schemathesis", schemathesisPins)
)

// NPM has a node_modules folder with openid-client, oidc-provider, jose and axe-core.
var NPM = nodeModules("npm", npmManifest, npmLock)

func nodeModules(name, manifest, lock string) Tool {
	return Tool{Name: name, Pin: lock, Fill: func(ctx context.Context, dir string) error {
		err := errors.Join(
			os.WriteFile(filepath.Join(dir, "package.json"), []byte(manifest), 0o600),
			os.WriteFile(filepath.Join(dir, "package-lock.json"), []byte(lock), 0o600),
		)
		if err != nil {
			return err
		}
		return Exec(ctx, dir, "npm", "ci", "--ignore-scripts", "--no-audit", "--no-fund")
	}}
}

func venv(name, pins string) Venv {
	return Venv{Tool{Name: name, Pin: pins, Fill: func(ctx context.Context, dir string) error {
		if err := os.WriteFile(filepath.Join(dir, "pins.txt"), []byte(pins), 0o600); err != nil {
			return err
		}
		if err := Exec(ctx, dir, "python3", "-m", "venv", "."); err != nil {
			return err
		}
		return Exec(ctx, dir, filepath.Join(dir, "bin", "pip"), "install", "--no-compile", "-r", "pins.txt")
	}}}
}

// Command prepares one of the environment's programs, such as "python" or "moto_server".
func (v Venv) Command(t testing.TB, program string, args ...string) *exec.Cmd {
	t.Helper()
	return Command(t, filepath.Join(v.Dir(t), "bin", program), args...)
}

// Python prepares a script that may import the packages of Clients.
func Python(t testing.TB, script string, args ...string) *exec.Cmd {
	t.Helper()
	return Clients.Command(t, "python", append([]string{"-u", script}, args...)...)
}

// Node prepares an .mjs script that may import the packages of NPM and the files beside it.
func Node(t testing.TB, script string, args ...string) *exec.Cmd {
	t.Helper()
	return NodeWith(t, NPM, script, args...)
}

// NodeWith is Node for the packages of another tool.
func NodeWith(t testing.TB, packages Tool, script string, args ...string) *exec.Cmd {
	t.Helper()
	// Node resolves imports from the script's own folder upwards, so the script runs from a copy.
	dir := t.TempDir()
	err := errors.Join(
		os.CopyFS(dir, os.DirFS(filepath.Dir(script))),
		os.Symlink(filepath.Join(packages.Dir(t), "node_modules"), filepath.Join(dir, "node_modules")),
	)
	must.OK(t, err)
	return Command(t, "node", append([]string{filepath.Join(dir, filepath.Base(script))}, args...)...)
}
