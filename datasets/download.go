package datasets

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"tieline/internal/atomicfile"
	"tieline/internal/textfile"
)

const (
	redsAddress     = "https://raw.githubusercontent.com/eigenpi/pronerds/da0047c1b03aad6e223e839f39e261fc958a109d/tests"
	maxDownload     = 16 << 20 // bytes; the largest file has 640 KiB
	downloadTimeout = 2 * time.Minute
)

// DownloadOptions say where the REDS files come from. The zero value is the usual choice.
type DownloadOptions struct {
	// BaseURL is the address of a folder with the files. Empty means $TIELINE_REDS_URL, and
	// without that the authors' repository.
	BaseURL string
	// Done, if not nil, is told of each file once it is in place, and whether it was fetched.
	Done func(path string, fetched bool)
}

// Download puts the REDS files into [REDSDir]; the caller should show [REDSLicence]. It fetches
// only those that are missing or changed, and keeps none that fails its SHA-256. A changed
// file is kept too, with ".old" after its name.
func Download(ctx context.Context, o DownloadOptions) error { return download(ctx, o, redsSums) }

func download(ctx context.Context, o DownloadOptions, sums map[string]string) error {
	dir, err := REDSDir()
	if err != nil {
		return err
	}
	base := strings.TrimSuffix(cmp.Or(o.BaseURL, os.Getenv("TIELINE_REDS_URL"), redsAddress), "/")
	var faults []error
	for _, name := range slices.Sorted(maps.Keys(sums)) {
		path := filepath.Join(dir, name)
		present, err := textfile.ReadBytes(path, maxDownload)
		missing := err != nil || checksum(present) != sums[name]
		if missing {
			data, err := fetch(ctx, base+"/"+name)
			if err != nil {
				return errors.Join(append(faults, fmt.Errorf("cannot download %s: %w; you can also put it into %s yourself", name, err, dir))...)
			}
			if sum := checksum(data); sum != sums[name] {
				faults = append(faults, fmt.Errorf("%s/%s is not the published file, and was not kept: its SHA-256 is %s, not %s", base, name, sum, sums[name]))
				continue
			}
			if err := install(path, data, present); err != nil {
				return err
			}
		}
		if o.Done != nil {
			o.Done(path, missing)
		}
	}
	return errors.Join(faults...)
}

func fetch(ctx context.Context, address string) ([]byte, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return nil, err
	}
	response, err := (&http.Client{Timeout: downloadTimeout}).Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("%s answers %s", address, response.Status)
	}
	return io.ReadAll(io.LimitReader(response.Body, maxDownload))
}

func install(path string, data, old []byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	if len(old) > 0 {
		if err := atomicfile.Write(path+".old", old); err != nil {
			return err
		}
	}
	return atomicfile.Write(path, data)
}
