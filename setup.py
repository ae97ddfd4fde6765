"""Installs the library and the `pasf` command with pip. colcon uses CMakeLists.txt instead."""

from pathlib import Path
from xml.etree import ElementTree

from setuptools import find_namespace_packages, setup

ROOT = Path(__file__).parent
MANIFEST = ElementTree.parse(ROOT / "package.xml").getroot()

# Folders that ROS wants at the top level and that pasf_ros.resources finds under share/.
SHARED = {f"pasf_ros.share.{folder}": folder for folder in ("msg", "urdf")}

EXTRAS = {
    "dynamics": ["pin>=2.7"],
    "plots": ["matplotlib>=3.5"],
    "bags": ["rosbags>=0.11.9"],
    "formats": ["h5py>=3.6", "mat73>=0.65", "openpyxl>=3.0.9", "pyarrow>=16"],
    "simulation": ["mujoco>=3.1"],
}

setup(
    name="pasf_ros",
    version=MANIFEST.findtext("version"),
    description="Separate a robot's joint motion into its work cycle and everything else",
    license=MANIFEST.findtext("license"),
    python_requires=">=3.10",
    packages=[*find_namespace_packages(include=["pasf_ros*"], exclude=["*__pycache__"]), *SHARED],
    package_dir=SHARED,
    package_data={"": ["*"]},
    install_requires=["numpy>=1.21", "scipy>=1.8", "PyYAML>=5.4", "orjson>=3.6", "tqdm>=4.60"],
    extras_require={**EXTRAS, "all": sum(EXTRAS.values(), [])},
    entry_points={"console_scripts": ["pasf = pasf_ros.cli.main:main"]},
)
