"""Writes files/ with the tools that users have: pip install numpy scipy h5py hdf5storage pandas openpyxl

Every matrix is the same one, with 4 users as rows and 3 stations as columns.
"""

import os
from pathlib import Path

import h5py
import hdf5storage
import numpy as np
import pandas as pd
import scipy.io
import scipy.sparse as sp

os.chdir(Path(__file__).parent / "files")
H = np.array([[64, 1, 0], [2, 32, 3], [0, 4, 48], [5, 40, 6]]) / 2.0**36
CUBE = np.stack([2 * H, H], axis=2)

np.save("plain.npy", H)
np.save("fortran-f32.npy", np.asfortranarray(H, np.float32))
np.save("big-endian.npy", H.astype(">f8"))
np.save("cube.npy", CUBE)
np.save("cube-first.npy", np.asfortranarray(np.stack([2 * H, H])))
np.save("complex.npy", H * 1j)
np.savez_compressed("two.npz", H=H, other=2 * H)
for kind in "csr", "csc", "coo":
    sp.save_npz(f"{kind}.npz", sp.coo_array(H).asformat(kind), compressed=kind != "csr")

scipy.io.savemat("v6.mat", {"H": H, "note": "text", "fc": 3.5e9})
scipy.io.savemat("v7.mat", {"H": H, "cube": CUBE, "S": sp.csc_array(H), "Z": H * 1j}, do_compression=True)
Path("v73.mat").unlink(missing_ok=True)
hdf5storage.savemat("v73.mat", {"H": H, "cube": CUBE, "Z": H * 1j}, store_python_metadata=False)
with h5py.File("v73.mat", "a") as file:
    columns, group = sp.csc_array(H), file.create_group("S")
    group.attrs.update(MATLAB_class=np.bytes_("double"), MATLAB_sparse=np.uint64(4))
    group.update(data=columns.data, ir=columns.indices.astype("u8"), jc=columns.indptr.astype("u8"))
with h5py.File("nested.h5", "w") as file:
    file.create_dataset("input/H", data=H, compression="gzip")
with h5py.File("huge.h5", "w") as file:
    file.create_dataset("H", shape=(10**6, 10**6), dtype="f8", chunks=(10, 10))

with h5py.File("unwritten.h5", "w") as file:
    file.create_dataset("H", shape=(10**7, 4), dtype="f8", chunks=(3, 4))[:3] = 1

structs = {"net": {"name": "x", "H": H, "inner": {"S": sp.csc_array(H)}}}
scipy.io.savemat("struct.mat", structs, do_compression=True)
np.save("half.npy", (H * 2.0**26).astype("f2"))
with h5py.File("half.h5", "w") as file:
    file["H"] = (H * 2.0**26).astype("f2")
with h5py.File("user-block.h5", "w", userblock_size=1024) as file:
    file["H"] = H
with h5py.File("links.h5", "w") as file:
    file["run/H"] = H
    file["latest"] = h5py.SoftLink("/run/H")
    file["broken"] = h5py.SoftLink("/nowhere")
    file["outside"] = h5py.ExternalLink("other.h5", "/H")
with h5py.File("szip.h5", "w") as file:
    file.create_dataset("H", data=np.tile(H, (8, 8)), compression="szip")

named = pd.DataFrame(H, index=["a", "b", "c", "d"], columns=["north", "east", "west"])
named.to_csv("pandas-named.csv")
pd.DataFrame(H).to_csv("pandas.csv")
pd.DataFrame(H).to_csv("pandas-no-index.csv", index=False)
pd.DataFrame(H).to_csv("pandas-no-header.csv", header=False, sep=";", decimal=",")
pd.DataFrame(H).to_csv("pandas-spaces.csv", sep=" ")
np.savetxt("numpy.txt", H, header="gains of 3 stations")
with pd.ExcelWriter("two.xlsx") as book:
    named.to_excel(book, sheet_name="H", startrow=2, startcol=1)
    (2 * named).to_excel(book, sheet_name="other")

Path("drive.csv").write_text(
    "time,lat,lon,enb,cell,pci,earfcn,rsrp,pci_1,rsrp_1\n1,50.0,8.0,5,1,7,1300,-80,8,-90\n"
    "2,50.1,8.1,6,1,8,1300,-70,7,-200\n3,50°6'N,8.1,6,2,9,6300,-75,9,-75\n"
)
Path("cells.geojson").write_text(
    '{"type": "FeatureCollection", "features": [{"type": "Feature", "properties": {"band": 3, "tilt": 4},\n'
    '"geometry": {"type": "Point", "coordinates": [6.1, 49.6]}}]}\n'
)
Path("octave.mat").write_text(
    "# name: net\n# type: scalar struct\n# ndims: 2\n 1 1\n# length: 1\n"
    "# name: H\n# type: sparse matrix\n# nnz: 2\n# rows: 2\n# columns: 2\n1 1 1e-4\n2 2 2e-4\n"
)
Path("rsrp.csv").write_text("cell,ue,rsrp_dbm\nA,u,-80\nB,u,-95.5\nB,v,-70\nB,v,-73\n")
Path("sites.csv").write_text(
    "id,lat,lon,azimuth,max_power_w\na,49.60,6.10,30,10\nb,49.61,6.11,,\nc,49.6,6.1,150,5\n"
)
Path("powers.csv").write_text("id,power_dbm\n2,20\n1,30\n3,10\n")
Path("scenario.toml").write_text(
    '[radio]\nbandwidth = "1 MHz"\nnoise = "-100 dBm"\n[stations]\nmax_power = ["1 W", "2 W", "30 dBm"]\n'
    'circuit_power = "1 W"\ninverse_efficiency = 2\n'
    '[gains]\nfile = "plain.npy"\nrows = "users"\nunit = "linear"\n'
)
