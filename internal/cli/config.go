package cli

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/viper"

	"github.com/rolebook/rolebook/internal/doc"
	"github.com/rolebook/rolebook/internal/fault"
	"github.com/rolebook/rolebook/internal/text"
)

const (
	defaultDB      = "rolebook.db"
	maxConfigBytes = 1 << 20
)

// knownSettings are the keys of the config file. Each is also a variable: smtp.url is ROLEBOOK_SMTP_URL.
func knownSettings() []string {
	return append([]string{"db", "org", "as", "format", "no_input", "lock_timeout", "profile", "public_url", "smtp.url", "smtp.from"}, serverSettings()...)
}

// configure reads the settings once: flag, then environment, then profile, then the rest of the file.
func (a *app) configure(cmd *cobra.Command) error {
	a.cmd, a.settings = cmd, viper.New()
	for _, key := range knownSettings() {
		if flag := cmd.Flags().Lookup(strings.NewReplacer("_", "-", ".", "-").Replace(key)); flag != nil {
			if flag.Changed && flag.Value.String() == "" {
				return fault.Inputf("--%s is empty; is a variable unset?", flag.Name).Hintf("give it a value, or leave it out")
			}
			if err := a.settings.BindPFlag(key, flag); err != nil {
				return err
			}
		}
	}
	if a.isolated {
		return nil
	}
	collectLess(cmd.Name() == "serve")
	a.settings.SetEnvPrefix("ROLEBOOK")
	a.settings.SetEnvKeyReplacer(strings.NewReplacer(".", "_"))
	a.settings.AutomaticEnv()
	if err := a.readConfig(); err != nil {
		return err
	}
	ci := strings.ToLower(os.Getenv("CI"))
	a.io.NoInput = a.io.NoInput || a.settings.GetBool("no_input") || ci != "" && ci != "false" && ci != "0"
	return nil
}

// configPath returns the path of one of the user's own files, or "" if they have no home.
func configPath(name string) string {
	dir := os.Getenv("XDG_CONFIG_HOME")
	if dir == "" {
		dir, _ = os.UserConfigDir()
	}
	if dir == "" {
		return ""
	}
	return filepath.Join(dir, "rolebook", name)
}

func readConfigFile(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, maxConfigBytes+1))
	if len(data) > maxConfigBytes {
		return nil, errors.New("it is larger than the limit of 1 MiB")
	}
	return data, err
}

func (a *app) readConfig() error {
	named := cmp.Or(a.text("config"), os.Getenv("ROLEBOOK_CONFIG"))
	path := cmp.Or(named, configPath("config.yaml"))
	data, err := readConfigFile(path)
	if err == nil {
		data, err = doc.Clean(data)
	}
	if err == nil {
		a.settings.SetConfigType("yaml")
		if err = a.settings.ReadConfig(bytes.NewReader(data)); err != nil {
			if _, problem := doc.Parse(data, maxConfigBytes); problem != nil { // it names the cause better
				return problem.Fault("the config file "+path, "mend it, or name another with --config")
			}
		}
	}
	// A home that can't be read has no config; a file that was asked for must be there.
	if err != nil && (named != "" || !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, fs.ErrPermission)) {
		return fault.Inputf("the config file %s can't be read: %w", path, err).Hintf("mend it, or name another with --config")
	}
	for _, key := range a.settings.AllKeys() {
		if parts := strings.SplitN(key, ".", 3); parts[0] == "profiles" && len(parts) == 3 {
			key = parts[2]
		} else if parts[0] == "profiles" {
			continue
		}
		if !slices.Contains(knownSettings(), key) {
			return fault.Inputf("%s: unknown setting %q", path, text.Clip(key)).Hintf("%s", cmp.Or(text.Suggest(key, knownSettings()), "remove it"))
		}
	}
	profile := strings.ToLower(a.settings.GetString("profile"))
	if profile == "" {
		return nil
	}
	if profiles := a.profiles(); !slices.Contains(profiles, profile) {
		return fault.Inputf("%s has no profile %q", cmp.Or(path, "the config file"), text.Clip(profile)).Hintf("%s", cmp.Or(text.Suggest(profile, profiles), "add it under profiles:"))
	}
	return a.settings.MergeConfigMap(a.settings.GetStringMap("profiles." + profile))
}

func (a *app) profiles() []string {
	return slices.Sorted(maps.Keys(a.settings.GetStringMap("profiles")))
}

func (a *app) duration(key string, otherwise time.Duration) (time.Duration, error) {
	value := a.settings.GetString(key)
	if value == "" {
		return otherwise, nil
	}
	duration, err := time.ParseDuration(value)
	if err != nil || duration <= 0 {
		return 0, fault.Inputf("the setting %s is %q, which is no duration", key, text.Clip(value)).Hintf("write it as 90s, 30m or 12h")
	}
	return duration, nil
}
