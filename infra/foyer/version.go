package main

import (
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/keys/localvault"
)

func (c *cli) versionCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "version",
		Short: "Print this command's version",
		Args:  cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			build := struct {
				Version  string `json:"version"`
				Go       string `json:"go"`
				Platform string `json:"platform"`
				RSA      string `json:"rsa"`
			}{version(), runtime.Version(), runtime.GOOS + "/" + runtime.GOARCH, localvault.Library()}
			line := "foyer " + build.Version + " (" + build.Go + ", " + build.Platform + ")"
			if build.RSA != "Go" {
				line += ", signing with " + build.RSA
			}
			return c.print(build, []string{line})
		},
	}
}

// version is the linker's, or the module's after go install.
func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && app.Version == "dev" && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return app.Version
}
